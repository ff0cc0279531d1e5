import json
import signal
import subprocess
import time

import numpy as np
import pytest

from forewarn import evaluation
from forewarn.cli.app import app
from forewarn.errors import ForewarnError
from forewarn.parameters import load_parameters
from forewarn.recordings import write_recording
from forewarn.synthetic import synthesize
from forewarn.training import TrainingOptions
from tests.command import FOREWARN, refuse, succeed
from tests.host.training.cohorts import cohort


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("cohort")
    for recording in cohort():
        write_recording(recording, folder / f"{recording.name}.bdf")
    return folder


def test_the_real_scalp_recordings_train_both_detectors(data, tmp_path):
    output = tmp_path / "model.json"
    pins = ["--fix", "matrix=Laplacian", "--fix", "S=3", "--horizon", "900"]
    result = succeed("train", data / "scalp", "-o", output, "--trials", 100, *pins)
    assert "On the training set" in result.stdout
    parameters = load_parameters(output)
    settings = parameters.phase_space
    assert (settings.matrix, settings.symbols, settings.horizon_s) == ("laplacian", 3, 900)
    assert parameters.to_board() and not parameters.caveats()
    assert list(tmp_path.iterdir()) == [output]


def test_ctrl_c_keeps_the_best_and_resume_writes_the_same_bytes(folder, tmp_path):
    whole, resumed = tmp_path / "whole.json", tmp_path / "resumed.json"
    command = ["train", str(folder), "--trials", "4000", "--no-alarm", "--json", "-o"]
    with subprocess.Popen(
        [*FOREWARN, *command, resumed, "--jobs", "1"],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        # A test run in the background would hand on its ignoring of Ctrl-C.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        while process.poll() is None and not (tmp_path / "resumed.json.checkpoint").exists():
            time.sleep(0.01)
        process.send_signal(signal.SIGINT)
        printed, notes = process.communicate()
    assert process.returncode == 130
    assert "--resume" in notes and "Traceback" not in notes
    assert json.loads(printed) == load_parameters(resumed).to_dict()
    assert json.loads(printed)["provenance"]["search"]["interrupted"]

    succeed(*command, resumed, "--resume")
    succeed(*command, whole)
    assert resumed.read_bytes() == whole.read_bytes()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--fix", "lag"], "has no value"),
        (["--fix", "horizon_s=60", "--horizon", "90"], "pinned to both"),
        (["-o", "nowhere/model.json"], "there is no folder"),
        (["-o", "r0.bdf"], "is not a parameter file"),
        (["-o", "r0_events.tsv"], "is not a parameter file"),
    ],
)
def test_bad_arguments_are_refused_before_any_work(folder, arguments, message):
    assert message in refuse("train", ".", "-o", "model.json", *arguments, cwd=folder)


def test_a_donor_is_read_with_the_rate_and_the_unit(folder, tmp_path):
    np.save(tmp_path / "donor.npy", synthesize(300).microvolts() / 1e6)
    flags = ["--donor", tmp_path / "donor.npy", "--rate", 250, "--unit", "V", "--trials", 2]
    result = succeed("train", folder / "r0.bdf", "-o", tmp_path / "model.json", "--json", *flags)
    (donor,) = json.loads(result.stdout)["provenance"]["alarm"]["donors"]
    assert donor["duration_s"] == 300


def test_the_flags_have_the_defaults_of_the_functions(folder, monkeypatch):
    def compare(_, options, criteria, **__):
        raise ForewarnError(str((options, criteria) == (TrainingOptions(), evaluation.Criteria())))

    monkeypatch.setattr(evaluation, "cross_validate", compare)
    with pytest.raises(ForewarnError, match="True"):
        app(["evaluate", str(folder), "--cross-validate"])


def test_without_a_seizure_it_does_not_advise_cross_validation(tmp_path):
    write_recording(synthesize(1200), tmp_path / "quiet.bdf")
    printed = succeed("train", tmp_path / "quiet.bdf", "-o", tmp_path / "p.json").stdout
    assert "train again" in printed and "--cross-validate" not in printed
