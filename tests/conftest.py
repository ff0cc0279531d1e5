import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def data():
    """The folder of real EEG."""
    folder = os.environ.get("FOREWARN_TEST_DATA")
    if not folder:
        pytest.skip("FOREWARN_TEST_DATA does not name the folder of real EEG")
    return Path(folder).resolve()
