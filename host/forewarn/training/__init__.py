"""Fitting both detectors to recordings."""

from forewarn.training.alarm import AlarmOptions
from forewarn.training.options import TrainingOptions
from forewarn.training.provenance import was_trained_on
from forewarn.training.search import Progress
from forewarn.training.training import Interrupted, train

__all__ = ["AlarmOptions", "Interrupted", "Progress", "TrainingOptions", "train", "was_trained_on"]
