"""Judging warnings and alarms against annotations, and against chance."""

from pathlib import Path

from forewarn.evaluation.forecasts import Criteria
from forewarn.evaluation.result import Evaluation
from forewarn.evaluation.study import cross_validate, evaluate
from forewarn.evaluation.szcore import write_szcore

__all__ = ["Criteria", "Evaluation", "cross_validate", "evaluate", "write_report", "write_szcore"]


def write_report(evaluation: Evaluation, path: str | Path) -> None:
    """Write one self-contained HTML page."""
    # Matplotlib takes a second to import, and training, which needs the scorers, never draws.
    from forewarn.evaluation.report import build_page

    build_page(evaluation).write(path)
