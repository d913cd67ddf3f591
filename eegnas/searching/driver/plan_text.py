"""What a search is about to do, in words."""

from statistics import median

import numpy as np

from eegnas.searching.budget.time_budget import Budget
from eegnas.study.writer import StudyWriter
from eegnas.units import counted, format_seconds
from eegnas.workers.placement import Compute, local_cores

_USUAL_SURVIVORS = 0.25
_START_SECONDS = 15


def describe_plan(writer: StudyWriter, budget: Budget, compute: Compute) -> list[str]:
    info, settings, samples = writer.info, writer.info.settings, budget.samples
    sizes = {name: f"{part.examples:,} ({part.groups:,} groups)" for name, part in info.parts.items()}
    parts = f"train {sizes['train']}, validation {sizes['validation']}"
    if len(budget.split.folds) > 1:  # Then the two overlap, and would seem to add up to more than there is.
        parts = f"validation {sizes['validation']} over {len(budget.split.folds)} folds"
    folds = [min(stage.folds, len(budget.split.folds)) for stage in settings.stages]
    stages = ", then ".join(
        counted(stage.epochs, "epoch") + f" on {count} folds" * (count > 1) + " afresh" * stage.fresh
        for stage, count in zip(settings.stages, folds, strict=True)
    )
    gated = len(folds) > 1 and settings.gate.kind != "none"
    time = f"at most {format_seconds(budget.seconds)}" if budget.seconds else ""
    if budget.trials:
        first = median(budget.stage_work(a, 0) for a in samples)
        each = first + (_USUAL_SURVIVORS if gated else 1) * median(budget.work_left(a, 1) for a in samples)
        to_go = max(0, budget.trials - len(writer.trials))
        expected = _START_SECONDS + each * to_go / (compute.workers or local_cores())
        if expected < (budget.seconds or np.inf):
            guess = f" if {_USUAL_SURVIVORS:.0%} of the trials pass the gate" * gated
            time = ", and ".join(filter(None, [f"roughly {format_seconds(expected)}{guess}", time]))
    return [
        f"Split: {info.split}. Examples: {parts}, test {sizes['test']}.",
        f'Study "{info.name}"{f", resumed after {len(writer.trials)} trials" if writer.trials else ""}: '
        f"{f'{budget.trials} trials' if budget.trials else 'trials'} from {info.space}; {stages}"
        f"{f', through the {settings.gate.kind} gate' * gated}.",
        f"Time: {time}.",
    ]
