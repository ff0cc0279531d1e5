"""The search flags that `train` and `evaluate --cross-validate` share."""

import functools
import inspect
import json
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from forewarn.errors import ForewarnError

if TYPE_CHECKING:
    from forewarn.training import TrainingOptions

_PAPER_LETTERS = {
    "n": "cutset",
    "w": "half_width",
    "s": "symbols",
    "d": "dimension",
    "l": "lag",
    "m": "link",
    "b": "base_cases",
    "k": "successive",
    "u": "threshold",
}


def _flag(help: str, *names: str, metavar: str | None = None) -> Any:
    return Option(*names, help=help, metavar=metavar, rich_help_panel="Search")


def _gather(
    reading: dict[str, Any],
    trials: Annotated[int, _flag("How many distinct graph settings to try.", metavar="N")] = 2000,
    seed: Annotated[int, _flag("One seed gives one result, on any cores.", metavar="N")] = 0,
    fix: Annotated[
        list[str] | None,
        _flag("Pin a phase_space key, as in lag=50 or L=50. May be repeated.", metavar="KEY=VALUE"),
    ] = None,
    objective: Annotated[
        str,
        _flag(
            "'sensitivity' within --time-in-warning, or the paper's prediction 'distance'.",
            metavar="NAME",
        ),
    ] = "sensitivity",
    time_in_warning: Annotated[
        float, _flag("The share of time, 0 to 1, that may be spent in warning.", metavar="SHARE")
    ] = 0.2,
    horizon: Annotated[
        int | None, _flag("How long a trigger holds the warning (3600).", metavar="SECONDS")
    ] = None,
    least_lead: Annotated[
        float, _flag("How long before onset a warning must be in force.", metavar="SECONDS")
    ] = 300.0,
    false_alarms: Annotated[
        float, _flag("The alarm's budget of false alarms a day.", metavar="N")
    ] = 12.0,
    alarm_features: Annotated[
        str, _flag("The alarm's features, if not to be selected.", metavar="A,B,...")
    ] = "",
    donor: Annotated[
        list[Path] | None,
        _flag("Other patients' EEG, to pull the alarm's forecast toward.", metavar="DATA"),
    ] = None,
    transfer: Annotated[
        str, _flag("From donors: 'plain', 'procrustes', or the best ('auto').", metavar="NAME")
    ] = "auto",
    no_alarm: Annotated[bool, _flag("Train only the warning.", "--no-alarm")] = False,
    notch: Annotated[int, _flag("Remove mains hum at 50 or 60 Hz.", metavar="HZ")] = 0,
    large_graphs: Annotated[
        bool, _flag("Also try graphs too large for the board.", "--large-graphs")
    ] = False,
    jobs: Annotated[int | None, _flag("How many cores to use (all).", metavar="N")] = None,
    scheduler: Annotated[
        str | None, _flag("Search on the Dask cluster at this address.", metavar="URL")
    ] = None,
) -> "TrainingOptions":
    from forewarn.recordings import find_recordings
    from forewarn.training import AlarmOptions, TrainingOptions

    pins = [*(fix or []), *([] if horizon is None else [f"horizon_s={horizon}"])]
    return TrainingOptions(
        trials=trials,
        seed=seed,
        fixed=_parse_pins(pins),
        objective=objective,
        time_in_warning=time_in_warning,
        least_lead_s=least_lead,
        alarm=AlarmOptions(
            enabled=not no_alarm,
            false_alarms_per_day=false_alarms,
            features=tuple(alarm_features.replace(",", " ").split()),
            donors=tuple(find_recordings(donor, **reading)) if donor else (),
            transfer=transfer,
        ),
        notch_hz=notch,
        large_graphs=large_graphs,
        jobs=jobs,
        scheduler=scheduler,
    )


def _parse_pins(pins: list[str]) -> dict[str, Any]:
    fixed: dict[str, Any] = {}
    for pin in pins:
        key, equals, text = (part.strip() for part in pin.partition("="))
        key = key.lower().removeprefix("phase_space.")
        key = _PAPER_LETTERS.get(key, key)
        if not equals:
            raise ForewarnError(f"--fix {pin} has no value; write it as in --fix symbols=3")
        try:
            value = json.loads(text)
        except (ValueError, RecursionError):
            value = text.lower()
        if key in fixed and fixed[key] != value:
            raise ForewarnError(f"{key} is pinned to both {fixed[key]} and {value}; give one")
        fixed[key] = value
    return fixed


def with_training_options(command: Callable[..., None]) -> Callable[..., None]:
    """Replace a command's keyword-only `training` argument by the flags that make it up."""
    flags = dict(inspect.signature(_gather).parameters)
    del flags["reading"]
    own = inspect.signature(command).parameters

    @functools.wraps(command)
    def with_flags(**arguments: Any) -> None:
        # Not --channel, which names the labels of the wearer's files: donors have their own.
        reading = {name: arguments[name] for name in ("rate", "unit", "strict")}
        training = _gather(reading, **{name: arguments.pop(name) for name in flags})
        command(**arguments, training=training)

    merged = [
        p.replace(kind=p.KEYWORD_ONLY) for p in {**own, **flags}.values() if p.name != "training"
    ]
    with_flags.__signature__ = inspect.Signature(merged)  # type: ignore[attr-defined]
    with_flags.__annotations__ = {p.name: p.annotation for p in merged}
    return with_flags
