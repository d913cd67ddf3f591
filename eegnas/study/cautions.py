"""All that limits the meaning of a search's scores. The terminal, JSON, report, card and model all read this list."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from eegnas.metrics.uncertainty.covariates import covariate_caution
from eegnas.study.info import StudyInfo
from eegnas.study.model_cautions import model_cautions
from eegnas.study.records import Trial

if TYPE_CHECKING:
    from eegnas.study.stored_study import StoredStudy


def search_cautions(study: "StoredStudy", *trials: Trial) -> list[str]:
    """Those of the search as a whole, and of the models of these trials."""
    cautions = _of_the_procedure(study.info)
    if study.explanation:
        # Only the best model is explained, and the others learnt from the same signal.
        best = study.front[0]
        whose = "" if best in trials else f"Found in trial {best.number}, and not measured for this one: "
        cautions += [whose + warning for warning in study.explanation.warnings]
    cautions += _of_the_final_score(study.info, trials)
    for trial in trials:
        final = trial.final
        cautions += model_cautions(study.info, trial, study.front)
        cautions += filter(None, [final.detector_caution, final.events.caution if final.events else None])
    return list(dict.fromkeys([*cautions, *known_at_the_start(study.info)]))


def _of_the_final_score(info: StudyInfo, trials: Sequence[Trial]) -> list[str]:
    """From the first trial's test score, or else from the nested estimate, or else from its validation score."""
    if trials and trials[0].final.test:
        scores = trials[0].final.test
    elif info.nested:
        scores = info.nested.scores
    elif trials:
        scores = trials[0].result.validation
    else:
        return []
    return list(filter(None, [scores.weakness, covariate_caution(scores.covariates)]))


def known_at_the_start(info: StudyInfo) -> list[str]:
    """A search says these before it trains."""
    return [*info.economies, *info.data.warnings, *info.inspection["warnings"]]


def _of_the_procedure(info: StudyInfo) -> list[str]:
    cautions = []
    if info.settings.split == "random":
        cautions.append(f"The split is {info.split}. The scores are inflated.")
    if info.extended_after_test:
        cautions.append(
            "The study was extended after its test scores had been shown, which may have steered it."
        )
    if info.nested and info.nested.extended:
        cautions.append(
            "An outer fold was extended after its test score had been shown, which may have steered it."
        )
    if info.nested and info.nested.events and info.nested.events.caution:
        cautions.append(info.nested.events.caution)
    if len(machines := sorted({run.hardware for run in info.runs})) > 1:
        cautions.append(
            f"The search ran on {' and '.join(machines)}, whose latencies cannot be compared, and which may have "
            f"changed who is on the front. The front's own latencies are all from {info.hardware}."
        )
    return cautions
