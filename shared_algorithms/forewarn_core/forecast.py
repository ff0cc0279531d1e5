"""How unusual an epoch is: the error of its forecast, against the errors before it."""

from .arithmetic import LOG_BITS, mean_and_spread, root
from .events import FRACTION_BITS
from .parameters import to_fixed
from .shim import TYPE_CHECKING, const

if TYPE_CHECKING:
    from .parameters import Section

WEIGHT_BITS = const(12)
LARGEST_ERROR = const(1 << 20)  # a thousand times a feature's scale
LEAST_SPREAD = const(51)  # a twentieth of it
FEWEST_ERRORS = const(20)  # before there is a score, unless the window is shorter


class Forecaster:
    def __init__(self, ar: "Section") -> None:
        self._psi = [[to_fixed(weight, WEIGHT_BITS) for weight in row] for row in ar["psi"]]
        self._scales = [to_fixed(scale, WEIGHT_BITS) for scale in ar["scale"]]
        self._upward = ar["error"] == "upward"
        self._window = ar["window"]
        self._freeze_above = to_fixed(ar["freeze_above"], FRACTION_BITS)
        self._freeze_epochs = ar["freeze_epochs"]
        self._previous: list[int] | None = None
        self._errors: list[int] = []
        self._frozen = 0

    def score(self, features: "list[int] | None") -> "int | None":
        """The error in standard deviations of the window. None stands for a dropped epoch."""
        previous, self._previous = self._previous, features
        if previous is None or features is None:
            return None
        error = self._error(previous, features)
        score = None
        if len(self._errors) >= min(self._window, FEWEST_ERRORS):
            mean, spread = mean_and_spread(self._errors)
            score = ((error - mean) << FRACTION_BITS) // max(spread, LEAST_SPREAD)
        # An excursion is kept out of the window for a time, or it would hide itself.
        outlying = score is not None and score > self._freeze_above
        self._frozen = self._frozen + 1 if outlying else 0
        if not 0 < self._frozen <= self._freeze_epochs:
            self._errors = self._errors[1 - self._window :] + [error]
        return score

    def _error(self, previous: "list[int]", features: "list[int]") -> int:
        inputs = [1 << LOG_BITS] + previous
        errors = []
        for feature, row, scale in zip(features, self._psi, self._scales):
            forecast = sum(weight * value for weight, value in zip(row, inputs))
            error = ((feature << WEIGHT_BITS) - forecast) // scale
            errors.append(min(max(error, -LARGEST_ERROR), LARGEST_ERROR))
        if self._upward:
            return sum(errors) // len(errors)
        return root(sum(error * error for error in errors) // len(errors))
