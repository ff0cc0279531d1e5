import warnings

import pytest

from forewarn.errors import ForewarnWarning


@pytest.fixture(autouse=True)
def only_our_warnings():
    """A user sees every warning, so one from NumPy is a fault."""
    with warnings.catch_warnings():
        warnings.simplefilter("error", RuntimeWarning)
        warnings.simplefilter("ignore", ForewarnWarning)
        yield
