"""Training the AR alarm. Selection, least squares and transfer work on any table of features."""

from forewarn.training.alarm.autoregression import (
    Transfer,
    fit_operator,
    fit_with_transfer,
    forecast_errors,
)
from forewarn.training.alarm.selection import feature_weights, select_features

__all__ = [
    "Transfer",
    "feature_weights",
    "fit_operator",
    "fit_with_transfer",
    "forecast_errors",
    "select_features",
]
