"""Fitting both detectors to recordings."""

from forewarn.training.options import TrainingOptions

__all__ = ["TrainingOptions"]
