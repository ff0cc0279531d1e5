"""Forewarn on the laptop: recordings, training, evaluation, the board and the monitor."""

from forewarn_core import VERSION

__version__ = VERSION
