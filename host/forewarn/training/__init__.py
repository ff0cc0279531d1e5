"""Fitting both detectors to recordings."""

from forewarn.training.alarm import AlarmOptions
from forewarn.training.options import TrainingOptions

__all__ = ["AlarmOptions", "TrainingOptions"]
