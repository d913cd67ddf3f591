"""How the model that a trial ships falls short of one trained in full on all data outside the test part."""

from collections.abc import Sequence

from eegnas.study.info import StudyInfo
from eegnas.study.records import Trial
from eegnas.units import counted


def model_cautions(info: StudyInfo, trial: Trial, front: Sequence[Trial]) -> list[str]:
    cautions = [f"Trial {trial.number}: {caution}" for caution in trial.cautions]
    if trial.status == "partial":
        return [f"Trial {trial.number} is partly trained: {_how_far(info, trial)}", *cautions]
    if trial.status == "validated" and len(trial.result.folds) > 1:
        first_fold = (
            f"Trial {trial.number} ships the model of its first fold, trained on "
            f"{info.parts['train'].examples:,} examples: {_why_not_refitted(info, trial in front)}."
        )
        return [first_fold, *cautions]
    return cautions


def _how_far(info: StudyInfo, trial: Trial) -> str:
    reached, planned = trial.result.epochs, trial.built.plan(info.settings.stages)[-1].epochs
    if reached == planned:
        return f"it had time for {counted(len(trial.result.folds), 'fold')} only."
    return f"it stopped at epoch {reached} of {planned}. Go on with the search for a better model."


def _why_not_refitted(info: StudyInfo, on_front: bool) -> str:
    if not on_front:
        return "only the front is refitted and tested"
    if info.settings.max_flash_bytes:
        return "it was not refitted in time, or was then over --max-flash"
    return "it was not refitted in time"
