"""Parameter files as people save them."""

import warnings

import pytest

from forewarn.errors import ForewarnError, ForewarnWarning
from forewarn.parameters import load_parameters
from forewarn.recordings import write_recording
from forewarn.synthetic import synthesize

CLEAN = '{"trained_on": "José", "phase_space": {"matrix": "laplacian", "lag": 24, "threshold": 3}}'


@pytest.fixture
def load(tmp_path):
    def load(text, encoding="utf-8"):
        (tmp_path / "p.json").write_text(text, encoding)
        return load_parameters(tmp_path / "p.json")

    return load


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-32"])
def test_unicode_encodings(load, encoding):
    assert load(CLEAN, encoding) == load(CLEAN)


def test_a_legacy_code_page_is_read_with_a_warning(load):
    with pytest.warns(ForewarnWarning, match="not UTF-8"):
        assert load(CLEAN, "cp1252") == load(CLEAN)


def test_letter_case_and_whole_numbers_with_a_point(load):
    typed = '{"Trained_On": "José", "PHASE_SPACE": {"Matrix": " Laplacian", "lag": 24.0}}'
    assert load(typed) == load(CLEAN.replace(', "threshold": 3', ""))


@pytest.mark.parametrize(
    ("new", "cause"),
    [
        ('"lag": 24, "LAG": 25', "stands twice"),
        ('"lag": 24,5', "decimal comma"),
        ('"lag": 24.5', "lag"),
    ],
)
def test_what_is_in_doubt_is_refused(load, new, cause):
    with pytest.raises(ForewarnError, match=cause):
        load(CLEAN.replace('"lag": 24', new))


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", ["night.edf", "night.bdf", "night.csv", "night_events.tsv"])
def test_a_recording_in_its_place_is_not_blamed_on_a_comma(tmp_path, name):
    written = "night.bdf" if name.endswith(".tsv") else name
    with warnings.catch_warnings(action="ignore"):  # that .edf rounds
        write_recording(synthesize(10), tmp_path / written)
    with pytest.raises(ForewarnError, match="not a parameter file; give the JSON"):
        load_parameters(tmp_path / name)
