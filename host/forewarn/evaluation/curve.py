"""What other thresholds would have given, from the same scores."""

import numpy as np

from forewarn.evaluation.result import Evaluation
from forewarn.scoring.forecasts import score_alternatives
from forewarn.scoring.trace import Trace

_STEPS = 20  # on each side of the model's threshold


def threshold_curve(evaluation: Evaluation) -> np.ndarray:
    """Time in warning and sensitivity, as each fold's threshold falls through its own scores."""
    ladders = {
        fold: _thresholds([one.trace for one in evaluation.tested if one.fold == fold])
        for fold in evaluation.models
    }
    alternatives = (
        [
            one.trace.warnings_at(threshold)
            for one, threshold in zip(evaluation.tested, rung, strict=True)
        ]
        for rung in np.transpose([ladders[one.fold] for one in evaluation.tested])
    )
    swept = score_alternatives(evaluation.tracks, evaluation.warning, alternatives)
    return np.transpose([(score.time_in_warning, score.sensitivity or 0) for score in swept])


def _thresholds(traces: list[Trace]) -> np.ndarray:
    """Descending. Every fold reaches its own at one step, so the curve passes through the model."""
    scores, own = np.concatenate([one.cutsets[:, 1] for one in traces]), traces[0].threshold
    levels = np.linspace(1, 0, _STEPS)
    above, below = (np.append(scores[side], own) for side in (scores > own, scores < own))
    return np.concatenate([np.quantile(above, levels), np.quantile(below, levels), [-np.inf]])
