import pytest

from hardware.schematic import reference_design


@pytest.fixture
def design():
    return reference_design()
