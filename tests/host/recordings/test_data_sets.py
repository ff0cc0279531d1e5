import pickle
from datetime import datetime, timedelta

import numpy as np
import pytest

from forewarn.errors import ForewarnError, ForewarnWarning
from forewarn.recordings import (
    Multichannel,
    electrodes,
    find_multichannel,
    find_recordings,
    read_multichannel,
    read_recording,
)
from tests.host.recordings.make import (
    START,
    assert_signal,
    eeg,
    no_warnings,
    write_blank_edf,
    write_edf,
    write_events,
)


def later(seconds):
    return START + timedelta(seconds=seconds)


def outline(*paths):
    return [(s.patient, s.name, len(s.paths)) for s in find_recordings(paths)]


def test_consecutive_files_join_with_their_gap_across_a_change_of_montage(tmp_path):
    first = write_edf(tmp_path / "chb03_09.edf", {"FP2-F8": -eeg(10)})
    channels = {"FP2-CS2": 0 * eeg(10, 256), "F8-CS2": eeg(10, 256)}
    second = write_edf(tmp_path / "chb03_02.edf", channels, rate=256, start=later(17))
    write_events(first, "onset\tduration\n2\t3")
    write_events(second, "onset\tduration\n4\t1")
    (source,) = find_recordings([tmp_path])
    assert (source.patient, source.start, source.duration_s) == ("chb03", START, 27)
    assert source.seizures == ((2, 3), (21, 1))
    expected = np.concatenate([eeg(10), np.full(1750, np.nan), eeg(10)])
    assert_signal(pickle.loads(pickle.dumps(source)).load(), expected, 1)
    whole = source.load().samples
    assert np.array_equal(read_recording(tmp_path).samples, whole)
    pieces = [source.read(first, first + 777) for first in range(0, source.length, 777)]
    assert np.array_equal(np.concatenate(pieces), whole)


@pytest.mark.parametrize(
    "starts",
    [
        (None, None),
        (datetime(1985, 1, 1, 10), datetime(1985, 1, 1, 10, 0, 10)),
        (datetime(2016, 1, 1, 20), datetime(2016, 1, 1, 21)),  # as in Siena
        (START, START),
        (START, later(5)),
        (START, later(5 * 3600)),
    ],
)
def test_placeholder_dates_overlaps_and_long_gaps_do_not_join(tmp_path, starts):
    for number, start in enumerate(starts):
        write_edf(tmp_path / f"PN00-{number}.edf", start=start)
    assert outline(tmp_path) == [("PN00", "PN00-0", 1), ("PN00", "PN00-1", 1)]


def test_a_folder_of_separate_recordings_is_not_one_recording(tmp_path):
    for name in "ab":
        write_edf(tmp_path / f"{name}.edf", start=None)
    with pytest.raises(ForewarnError, match="2 separate recordings"):
        read_recording(tmp_path)


def test_a_file_without_annotation_does_not_pass_as_seizure_free_by_joining(tmp_path):
    write_events(write_edf(tmp_path / "sub-01_a.edf"), "onset\tduration\n2\t3")
    write_edf(tmp_path / "sub-01_b.edf", start=later(10))
    assert [source.seizures for source in find_recordings([tmp_path])] == [((2, 3),), None]
    assert read_recording(tmp_path).seizures is None


def test_a_thousand_hours_are_found_in_pieces_that_fit_in_memory(tmp_path):
    for day in range(42):
        write_blank_edf(tmp_path / f"sub-01_{day}.edf", 86400, later(day * 86400))
    sources = find_recordings([tmp_path])
    assert [source.duration_s / 3600 for source in sources] == [96] * 10 + [48]
    assert len(pickle.dumps(sources)) < 100_000


def test_patients_come_from_the_path(tmp_path):
    for name in (
        "chb21/chb21_01",
        "siena/PN03/night",
        "bids/sub-07/ses-1/eeg/recording",
        "tuh/aaaaaajy_s001_t000",
        "ward/bed 1/monday/x",
    ):
        write_edf(tmp_path / f"{name}.edf", start=None)
    patients = [source.patient for source in find_recordings([tmp_path])]
    assert patients == ["PN03", "aaaaaajy", "chb01", "sub-07", "ward"]
    assert outline(tmp_path / "ward") == [("bed 1", "x", 1)]


def test_folders_given_one_by_one_are_patients_and_names_stay_unique(tmp_path):
    paths = [write_edf(tmp_path / folder / "night.edf") for folder in ("a", "b")]
    expected = [("a", str(paths[0]), 1), ("b", str(paths[1]), 1)]
    assert outline(tmp_path / "a", tmp_path / "b") == outline(*paths, paths[0]) == expected


def test_loose_files_are_their_own_patients_unless_one_runs_into_the_next(tmp_path):
    write_edf(tmp_path / "a.edf")
    write_edf(tmp_path / "b.edf", start=later(12))
    write_edf(tmp_path / "c.edf", start=later(24), patient="someone else")
    write_edf(tmp_path / "d.edf", start=later(3600))
    assert outline(tmp_path) == [("a", "a", 2), ("c", "c", 1), ("d", "d", 1)]


def test_files_in_one_patient_s_folder_do_not_join_if_their_headers_name_two(tmp_path):
    write_edf(tmp_path / "ward" / "a.edf")
    write_edf(tmp_path / "ward" / "b.edf", start=later(3600), patient="someone else")
    with pytest.warns(ForewarnWarning, match="names another patient"):
        assert outline(tmp_path) == [("ward", "a", 1), ("ward", "b", 1)]


def test_bids_with_dates_in_its_scans_table(tmp_path):
    (tmp_path / "dataset_description.json").write_text("{}")
    write_edf(tmp_path / "derivatives" / "sub-01" / "cleaned.edf")
    scans = "\ufefffilename\tacq_time\n"
    for run in (1, 2):
        path = write_edf(tmp_path / "sub-01" / "eeg" / f"sub-01_run-{run}_eeg.edf", start=None)
        path.with_name(f"sub-01_run-{run}_events.tsv").write_text(
            "onset\tduration\ttrial_type\n1\t2\tsz"
        )
        path.with_name(f"sub-01_run-{run}_channels.tsv").write_text("name\ttype\nF8\tEEG\n")
        scans += f"eeg/{path.name}\t1980-06-14T01:40:{run * 20}.000000Z\n"
    (tmp_path / "sub-01" / "sub-01_scans.tsv").write_text(scans)
    with no_warnings():
        (source,) = find_recordings([tmp_path], strict=True)
    assert (source.start.year, source.seizures) == (1980, ((1, 2), (21, 2)))


def test_other_files_in_a_folder_are_passed_over_in_silence(tmp_path):
    write_edf(tmp_path / "night.edf")
    for name, content in {
        "params.json": "{}",
        "report.html": "<p>",
        "README.txt": "Recorded at home.\n" * 500,
        "SHA256SUMS.txt": f"{'01' * 32} night.edf\n" * 500,
        "results.csv": "fold,score\n" + "1,0.5\n" * 20,
        "._night.edf": "resource fork",
        "events.jsonl": "{}\n",
    }.items():
        (tmp_path / name).write_text(content)
    (tmp_path / "loop").symlink_to(tmp_path)
    with no_warnings():
        assert [source.name for source in find_recordings([tmp_path], strict=True)] == ["night"]


@pytest.mark.parametrize(("name", "first"), [("left_seizure.csv", "0"), ("a.csv", "patient1")])
def test_a_signal_is_found_whatever_its_name_and_first_column(tmp_path, name, first):
    rows = [f"{first},{n / 250:.3f},{value:.2f},0" for n, value in enumerate(eeg(2))]
    (tmp_path / name).write_text("\n".join(["subject,time,F8,FP2", *rows]))
    assert_signal(read_recording(tmp_path), eeg(2))


def test_a_scans_table_saved_by_a_spreadsheet(tmp_path):
    write_edf(tmp_path / "eeg" / "sub-01_eeg.edf", start=None)
    scans = tmp_path / "sub-01_scans.tsv"
    scans.write_text("Filename;Acq time\neeg/sub-01_eeg.edf;24/11/2006 11:42")
    assert find_recordings(tmp_path)[0].start == datetime(2006, 11, 24, 11, 42)
    scans.write_text(scans.read_text().replace("24/", "04/"))
    with pytest.warns(ForewarnWarning, match="the date in line 2 is not used"):
        assert find_recordings(tmp_path)[0].start is None


def test_an_unreadable_file_is_skipped_loudly_or_stops_a_strict_run(tmp_path):
    write_edf(tmp_path / "good.edf")
    (tmp_path / "bad.edf").write_bytes(b"0" * 999)
    with pytest.warns(ForewarnWarning, match=r"Skipped: .*bad.edf: it does not start"):
        assert outline(tmp_path) == [("good", "good", 1)]
    with pytest.raises(ForewarnError, match=r"bad\.edf"):
        find_recordings([tmp_path], strict=True)


def test_a_converted_copy_and_a_stray_table_are_said(tmp_path):
    write_edf(tmp_path / "night.edf")
    (tmp_path / "night.csv").write_text("time_s,uv\n" + "0,1\n" * 500)
    (tmp_path / "nihgt_events.tsv").write_text("onset\n1\n")
    with pytest.warns(ForewarnWarning) as heard:
        assert len(find_recordings([tmp_path])) == 1
    assert "a copy of the .edf" in str(heard[0].message)
    assert "nihgt_events.tsv: there is no recording" in str(heard[1].message)


def test_nothing_to_read_is_an_error(tmp_path):
    with pytest.raises(ForewarnError, match="there is no recording in"):
        find_recordings([tmp_path])
    with pytest.raises(ForewarnError, match=r"absent\.edf: No such file"):
        find_recordings([tmp_path / "absent.edf"])


def test_electrodes():
    labels = ["EEG Fp2-REF", "T3-T5", "T8-P8-1", "ECG", "-", "F8-A2"]
    assert list(map(electrodes, labels)) == [("FP2",), ("T7", "P7"), ("T8", "P8"), (), (), ("F8",)]


def test_multichannel_joins_files_and_reads_in_pieces(tmp_path):
    a, b = eeg(4, 100), -eeg(4, 100) / 2
    write_edf(tmp_path / "sub-1_1.edf", [("T3", a), ("ECG", a), ("Cz", b), ("T3", a)], rate=100)
    write_edf(tmp_path / "sub-1_2.edf", {"CZ": b, "T7": a}, rate=100, start=later(5))
    (recording,) = find_multichannel([tmp_path])
    assert (recording.labels, recording.rate_hz, recording.length) == (("T7", "CZ"), 100, 900)
    expected = np.hstack([[a, b], np.full((2, 100), np.nan), [a, b]])
    np.testing.assert_allclose(recording.read(), expected, atol=0.06)
    np.testing.assert_allclose(recording.read(333, 555), expected[:, 333:555], atol=0.06)
    chosen = read_multichannel(tmp_path, channels=["T3-Cz"])
    np.testing.assert_allclose(chosen.read(0, 400)[0], a - b, atol=0.11)


def test_multichannel_from_an_array():
    values = np.array([eeg(2), -eeg(2)])
    recording = Multichannel.from_array(values, ["F7", "F8"], 250, [(1, 0.5)], synthetic=True)
    assert np.array_equal(recording.read(100), values[:, 100:])
    assert (recording.seizures[0].end_s, recording.synthetic) == (1.5, True)
