import json
from datetime import timedelta

import numpy as np

from forewarn.parameters import Parameters, save_parameters
from forewarn.recordings import read_recording, write_recording
from forewarn.synthetic import synthesize
from tests.command import json_lines, refuse, succeed
from tests.host.recordings.make import START, eeg, write_edf, write_events


def test_info_as_json(tmp_path):
    channels = {"FP2-F8": eeg(3, 256), "ECG": eeg(3, 256)}
    path = write_edf(tmp_path / "a.edf", channels, rate=256, onsets=[0, 1, 100])
    write_events(path, "onset\tduration\n1\t0.5")
    fields = json.loads(succeed("info", path, "--json").stdout)
    expected = {
        "rate_hz": 256,
        "duration_s": 101,
        "channels": ["FP2-F8"],
        "gaps": [[2, 98]],
        "seizures": [[1, 0.5]],
    }
    assert {key: fields[key] for key in expected} == expected


def test_info_in_words_with_a_plot(tmp_path):
    hum = 20 * np.sin(2 * np.pi * 50 * np.arange(5000) / 250)
    path = write_edf(tmp_path / "[red]$a_$.edf", {"F8-FP2": eeg(20) + hum})
    shown = succeed("info", path, "--plot", tmp_path / "a.png").stdout
    assert "[red]$a_$" in shown and "unknown: no annotation" in shown and "--notch 50" in shown
    assert (tmp_path / "a.png").read_bytes().startswith(b"\x89PNG")


def test_info_on_a_data_set(tmp_path):
    for number, name in enumerate(["chb01_01", "chb01_02", "chb05_01"]):
        write_edf(tmp_path / f"{name}.edf", start=START + timedelta(seconds=15 * number))
    (tmp_path / "chb05_02.edf").touch()
    result = succeed("info", tmp_path)
    assert "Patients: 2. Recordings: 2" in result.stdout and "chb05_02.edf" in result.stderr
    listed = json_lines(succeed("info", tmp_path, "--brief", "--json").stdout)
    assert [(len(one["files"]), one["seizures"]) for one in listed] == [(2, None), (1, None)]
    assert "it is empty" in refuse("info", tmp_path, "--strict")


def test_convert(tmp_path):
    path = write_edf(tmp_path / "a.edf", rate=256)
    write_events(path, "onset\tduration\n1\t2")
    for name in ("b.bdf", "c.csv"):
        succeed("convert", path, tmp_path / name)
        converted = read_recording(tmp_path / name)
        assert np.array_equal(converted.samples, read_recording(path).samples)
        assert converted.seizures == ((1, 2),)
    assert (tmp_path / "c.csv").read_text().startswith("time_s,uv\n0.000,")
    assert "the recording itself" in refuse("convert", path, path)
    diary = write_events(path, "start,end\n1,2", ".csv")
    assert "would be lost" in refuse("convert", path, diary)
    assert ".bdf, .edf or .csv" in refuse("convert", path, tmp_path / "b.wav")


def test_convert_beside_the_source_leaves_its_table_alone(tmp_path):
    path = write_edf(tmp_path / "a.edf")
    table = write_events(path, "onset\tduration\tlabel\n1\t2\tsz_foc\n5\t1\tarousal\n")
    before = table.read_text()
    succeed("convert", path, tmp_path / "a.bdf")
    assert table.read_text() == before
    assert read_recording(tmp_path / "a.bdf").seizures == ((1, 2),)


def test_info_says_how_to_make_one_patient_of_loose_files(tmp_path):
    wearer = tmp_path / "wearer"
    wearer.mkdir()
    for night in (1, 2):
        write_recording(synthesize(10, seed=night), wearer / f"night-{night}.bdf")
    loose, filed = succeed("info", wearer, "--brief"), succeed("info", tmp_path, "--brief")
    assert "Patients: 2." in loose.stdout and "give the folder above it" in loose.stderr
    assert "Patients: 1." in filed.stdout and "folder above" not in filed.stderr


def test_a_parameter_file_is_not_taken_for_a_damaged_table(tmp_path):
    save_parameters(Parameters.from_dict(), tmp_path / "p.json")
    assert "it is no recording" in refuse("run", tmp_path / "p.json")
