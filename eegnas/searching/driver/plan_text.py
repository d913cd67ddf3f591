"""What a search is about to do, in words, and whether its time can do at all."""

import math
from collections.abc import Sequence
from statistics import median

import numpy as np

from eegnas.errors import InputError
from eegnas.searching.budget.time_budget import Budget
from eegnas.searching.propose.samples import coming_architectures
from eegnas.space.architecture import Architecture
from eegnas.space.architecture.plans import describe_plans
from eegnas.study.info import StudyInfo
from eegnas.study.records import Trial, drawn
from eegnas.study.storage.names import fold_name, search_of
from eegnas.units import counted, format_seconds

_USUAL_SURVIVORS = 0.25
_START_WORK = 12
"""For starting Ray and importing TensorFlow."""


def _seconds_for_a_model(budget: Budget) -> float:
    """From the command's start to the end, if a quick model is the only trial."""
    before_and_after = budget.elapsed + budget.final_seconds + _START_WORK * budget.pace.guess
    return 1.25 * (before_and_after + budget.pace.guess * budget.work_left(budget.quick_sample))


def _as_flag(seconds: float) -> str:
    return (
        f"--time {10 * math.ceil(seconds / 10)}s" if seconds < 120 else f"--time {math.ceil(seconds / 60)}m"
    )


def check_time(budget: Budget) -> None:
    if budget.seconds and budget.left < _START_WORK * budget.pace.guess / 2:
        raise InputError(
            f"--time is {format_seconds(budget.seconds)}, of which reading the data took "
            f"{format_seconds(budget.elapsed)}. The rest is too little to start training. "
            f"{_as_flag(_seconds_for_a_model(budget))} would do on this machine."
        )


def describe_plan(info: StudyInfo, earlier: Sequence[Trial], budget: Budget, workers: int) -> list[str]:
    """Later outer folds are like the first, so they say only what they give up."""
    if info.is_outer_fold and not earlier and info.name != fold_name(search_of(info.name), 1):
        return list(info.economies)
    settings, folds = info.settings, len(budget.split.folds)
    sizes = {
        name: f"{part.examples:,} ({counted(part.groups, 'group')})" for name, part in info.parts.items()
    }
    parts = f"train {sizes['train']}, validation {sizes['validation']}"
    if folds > 1:  # Then the two overlap, and would seem to add up to more than there is.
        parts = f"validation {sizes['validation']} over {folds} folds"
    if info.parts["test"].examples:
        parts += f", test {sizes['test']}"
    study = f'Study "{info.name}"'
    if earlier:
        study += f", resumed after {counted(len(earlier), 'trial')}"
    coming = coming_architectures(info, earlier, budget)
    plan = describe_plans(coming, settings.stages, folds) or "none is left to train"
    has_stages = any(len(architecture.plan(settings.stages)) > 1 for architecture in coming)
    if gated := has_stages and settings.gate.kind != "none":
        plan += f", through the {settings.gate.kind} gate"
        if settings.gate.most_promoted:
            plan += f", which passes at most {settings.gate.most_promoted:.0%}"
    lines = [
        f"Split: {info.split}. Examples: {parts}.",
        f"{study}: {counted(budget.trials, 'trial') if budget.trials else 'trials'} from {info.space}; {plan}.",
        *info.economies,
        *(
            [f"Electrodes: {', '.join(info.data.preparation.channels)}, chosen outside the test part."]
            if info.electrodes
            else []
        ),
        *(
            ["Cost: instructions a second of signal on a Cortex-M4, from the cost model."]
            if settings.on_device
            else []
        ),
        f"Time: {_expected_time(budget, coming, earlier, workers, gated)}.",
    ]
    if budget.seconds and not earlier and (needed := _seconds_for_a_model(budget)) > 1.25 * budget.seconds:
        lines.append(
            "That is too little for most of this space, so only its quickest models are tried, and the model "
            f"may be partly trained. {_as_flag(needed)} would do on this machine."
        )
    return lines


def expected_seconds(
    budget: Budget, coming: Sequence[Architecture], earlier: Sequence[Trial], workers: int, gated: bool
) -> float:
    """For the trials still to draw, and for those that an earlier run left unfinished."""
    waiting = [trial for trial in drawn(earlier) if trial.state == "waiting"]
    survivors = [trial for trial in waiting if trial.stages]
    untrained = budget.trials_to_draw(earlier) + len(waiting) - len(survivors)
    going_on = _USUAL_SURVIVORS if gated else 1
    each = median([budget.stage_work(a, 0) + going_on * budget.work_left(a, 1) for a in coming] or [0])
    training = budget.pace.guess * each * untrained + sum(map(budget.seconds_to_finish, survivors))
    return budget.pace.guess * _START_WORK + training / workers


def _expected_time(
    budget: Budget, coming: Sequence[Architecture], earlier: Sequence[Trial], workers: int, gated: bool
) -> str:
    limit = [f"at most {format_seconds(budget.seconds)}"] if budget.seconds else []
    if not budget.trials:
        return limit[0]
    expected = expected_seconds(budget, coming, earlier, workers, gated)
    if expected >= (budget.seconds or np.inf):
        return limit[0]
    guess = f"roughly {format_seconds(expected)}"
    if gated:
        guess += f" if {_USUAL_SURVIVORS:.0%} of the {'new ' if earlier else ''}trials pass the gate"
    return ", and ".join([guess, *limit])
