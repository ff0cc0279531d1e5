"""What the user of training should know, although it goes on."""

import warnings

from forewarn.errors import ForewarnWarning


def notice(message: str) -> None:
    warnings.warn(message, ForewarnWarning, stacklevel=3)
