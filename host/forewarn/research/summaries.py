"""Each method's result in plain words and tables, the same in the terminal and the report."""

from collections import Counter
from collections.abc import Sequence
from statistics import mean

from forewarn.evaluation.page import Page, Table
from forewarn.evaluation.statistics import SIGNIFICANCE, p_at_least
from forewarn.evaluation.verdict import FEW_SEIZURES
from forewarn.evaluation.wording import NOTHING, counted, duration, number, p_value, percent
from forewarn.research.adaptation import Adaptation
from forewarn.research.detection import LEAST_F, Clustering, Detection
from forewarn.research.eeg import Eeg
from forewarn.research.localization import Localization
from forewarn.research.prediction import Prediction

_LISTED = 3


def summarise_prediction(found: Prediction) -> Page:
    page = _page("Prediction from forecast errors", [one.eeg for one in found.forecasts])
    horizon, lead = duration(found.options.horizon_s), duration(found.options.criteria.least_lead_s)
    page.explanation = [
        "After Dhulekar et al. (2015). Each recording trains on its start and is tested on the"
        " rest. The paper's lead runs from the first alarm, however early, so false alarms lengthen"
        " it."
        f" Here each alarm also holds a warning for {horizon}, which forewarns a seizure if it"
        f" stands from {lead} before the onset."
    ]
    notes = []
    if found.scores:
        seizures = max(score.warning.seizures for score in found.scores)
        notes += _judge(page, {score.method: score.p_value for score in found.scores}, seizures)
        if (tested_s := found.scores[0].alarm.recorded_s) < 86_400:
            notes.append(f"Rates a day are extrapolated from {duration(tested_s)}.")
        header = ["Method", "Predicted", "Median lead", "Detected", "False alarms", "A day"]
        as_paper = [
            (
                one.method,
                f"{len(one.predicted)} of {len(one.leads_s)}",
                duration(one.median_lead_s),
                f"{one.alarm.detected} of {one.alarm.seizures}",
                one.alarm.false_alarms,
                number(one.alarm.false_per_day),
            )
            for one in found.scores
        ]
        page.add(
            "The paper's leads, and the same alarms scored as detections", Table(header, as_paper)
        )
        header = ["Method", "Forewarned", "Time in warning", "False warnings", "A day", "Chance"]
        as_warnings = [
            (
                one.method,
                f"{one.warning.forewarned} of {one.warning.seizures}",
                percent(one.warning.time_in_warning),
                one.warning.false_warnings,
                number(one.warning.false_per_day),
                p_value(one.p_value),
            )
            for one in found.scores
        ]
        page.add("Scored as warnings", Table(header, as_warnings))
    else:
        page.verdict = "Without annotations, nothing can be scored."
    for method, need in (
        ("transfer/paper", "Transfer needs"),
        ("svm", "The SVM needs a seizure in"),
    ):
        if lacking := sum(method not in one.declarations_s for one in found.forecasts):
            notes.append(
                f"{need} another recording (--donor), and did not run on"
                f" {counted(lacking, 'recording')}."
            )
    rows = [
        (one.eeg.name, duration(one.train_s), number(one.threshold, 3), ", ".join(one.features))
        for one in found.forecasts
    ]
    page.add("Models", Table(["Recording", "Trained on", "τ", "Selected features"], rows))
    page.caveats = [*page.caveats, *notes]
    return page


def summarise_detections(found: Sequence[Detection]) -> Page:
    page = _page("Detection by clustering", [one.eeg for one in found])
    matches = [one.label_free.match for one in found if one.label_free.match]
    hits = sum(match.detected for match in matches)
    page.verdict = "No recording has both annotated seizures and other EEG, so none is scored."
    if matches:
        passed = p_at_least(hits, [SIGNIFICANCE] * len(matches)) <= SIGNIFICANCE + 1e-12
        page.tone = "good" if passed else "bad"
        page.verdict = (
            f"Without labels, the seizure was found in {hits} of"
            f" {counted(len(matches), 'recording')}"
            f"{'' if passed else ', which is no better than chance'}."
        )
    page.explanation = [
        "After Dhulekar et al. (2014). A seizure is found if one cluster retrieves it with an"
        f" F-measure of {LEAST_F} or more, and better than it retrieves the same annotation shifted"
        f" in time (p < {SIGNIFICANCE}). Chance F is the median over those shifts."
    ]
    page.caveats = [
        *page.caveats,
        "Clustering always names some cluster, with or without a seizure.",
    ]
    header = ["Recording", "Band, measure, epoch, τ, K", "F", "Entropy", "Chance F", "Chance"]
    rows = [_cluster_row(one.eeg, one.label_free) for one in found]
    page.add("Chosen without labels", Table(header, rows))
    if rows := [_cluster_row(one.eeg, one.upper_bound) for one in found if one.upper_bound]:
        page.add("Upper bound: chosen with the labels, as in the paper", Table(header, rows))
    spans = [(one.eeg.name, _longest_spans(one.label_free)) for one in found]
    page.add("The cluster chosen without labels", Table(["Recording", "Longest spans"], spans))
    return page


def summarise_localizations(found: Sequence[Localization]) -> Page:
    page = _page("Localisation by Tucker3", [one.eeg for one in found])
    sides = Counter(one.side or "unknown" for one in found).most_common()
    page.verdict = (
        "Side: " + ", ".join(f"{side} in {counted(n, 'seizure')}" for side, n in sides) + "."
    )
    page.explanation = [
        "After Dhulekar et al. (2014). Electrodes are ranked by how far their local graph features"
        " stand out during the seizure, the well-connected first unless --any-outlier is given."
        " The first one off the midline gives the side."
        " Agreement is the share of resampled sets of epochs that give the same side."
    ]
    page.caveats = [
        *page.caveats,
        "Some electrode always ranks first. A loose one stands out too, and agreement measures"
        " stability, not correctness. Do not base a clinical decision on this.",
    ]
    rows = [
        (
            one.eeg.name,
            f"{one.seizure.start_s:g} s",
            one.epochs,
            ", ".join(electrode.label for electrode in one.electrodes[:_LISTED]),
            one.side or NOTHING,
            percent(one.side_agreement),
        )
        for one in found
    ]
    header = ["Recording", "Onset", "Epochs", "First electrodes", "Side", "Agreement"]
    page.add("Seizures", Table(header, rows))
    return page


def summarise_adaptations(found: Sequence[Adaptation]) -> Page:
    page = _page("Adaptive pattern learning", [one.eeg for one in found])
    results = {
        f"{result.rule} at {result.horizon_min} min for {one.eeg.patient}": result
        for one in found
        for result in one.results
    }
    seizures = sum(max(result.testing.seizures for result in one.results) for one in found)
    notes = _judge(page, {name: result.p_value for name, result in results.items()}, seizures)
    page.caveats = [*page.caveats, *notes]
    page.explanation = [
        "After Xiao et al. (2017). Features and windows are chosen on each patient's first"
        " seizures; the rest are predicted forward in time. Specificity is the share of normal time"
        " not spent waiting after a false warning. Accuracy is its mean with sensitivity, and is"
        " 50 % by chance, as the periodic and Poisson controls show."
    ]
    header = ["Horizon", "Rule", "Predicted", "Specificity", "Accuracy", "Mean lead", "Chance"]
    for one in found:
        rows: list[Sequence[object]] = []
        for horizon in dict.fromkeys(result.horizon_min for result in one.results):
            own = [result for result in one.results if result.horizon_min == horizon]
            for result in own:
                test = result.testing
                rows.append((
                    f"{horizon} min", result.rule, f"{len(test.leads_s)} of {test.seizures}",
                    percent(test.specificity), percent(test.accuracy),
                    duration(mean(test.leads_s) if test.leads_s else None), p_value(result.p_value),
                ))  # fmt: skip
            for name, hit, warned, _ in own[0].controls[:2]:
                figures = map(percent, (hit, 1 - warned, (hit + 1 - warned) / 2))
                rows.append((f"{horizon} min", name, *figures, NOTHING, NOTHING))
        heading = f"{one.eeg.patient}: tested after {counted(one.train_seizures, 'seizure')}"
        page.add(heading, Table(header, rows))
    return page


def _page(title: str, recordings: Sequence[Eeg]) -> Page:
    synthetic = any(eeg.synthetic for eeg in recordings)
    notes = ["Synthetic EEG exercises the software, and says nothing about people."]
    return Page(title, "", caveats=notes if synthetic else [], synthetic=synthetic)


def _judge(page: Page, p_values: dict[str, float], seizures: int) -> list[str]:
    """Set the verdict, allowing for the number of methods tried, and return its caveats."""
    best = min(p_values, key=p_values.__getitem__)
    corrected = p_values[best] * len(p_values)
    page.tone = "good" if corrected < SIGNIFICANCE else "bad"
    page.verdict = "Warnings are no better than chance on this data."
    if corrected < SIGNIFICANCE:
        page.verdict = (
            f"Warnings beat chance on this data: {best} has {p_value(corrected)} after allowing"
            f" for the {len(p_values)} tried."
        )
    if seizures >= FEW_SEIZURES:
        return []
    return [
        f"{counted(seizures, 'test seizure')} can neither establish forewarning nor rule it out."
    ]


def _cluster_row(eeg: Eeg, found: Clustering) -> Sequence[object]:
    band, measure, epoch_s, threshold, clusters = found.setting
    setting = f"{band}, {measure}, {epoch_s:g} s, {threshold:.2f}, {clusters}"
    if not found.match:
        return (eeg.name, setting, *[NOTHING] * 4)
    *figures, p = found.match
    return (eeg.name, setting, *(number(value, 2) for value in figures), p_value(p))


def _longest_spans(found: Clustering) -> str:
    longest = sorted(found.spans, key=lambda span: -span[1])[:_LISTED]
    text = ", ".join(f"{start:.0f}–{start + length:.0f} s" for start, length in sorted(longest))
    more = len(found.spans) - len(longest)
    return f"{text} and {more} more" if more else text
