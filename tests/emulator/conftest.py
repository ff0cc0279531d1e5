from pathlib import Path

import pytest

from tests.emulator.install import missing


def pytest_collection_modifyitems(items):
    reason = missing()
    for item in items:
        if Path(__file__).parent in item.path.parents:
            item.add_marker(pytest.mark.emulator)
            if reason:
                item.add_marker(pytest.mark.skip(reason))
