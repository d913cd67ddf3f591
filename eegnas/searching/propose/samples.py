"""Architectures of a space, from which the time and the plan of a search are estimated."""

import random
from collections.abc import Iterator, Sequence
from math import inf

from eegnas.errors import InputError
from eegnas.searching.budget.time_budget import Budget
from eegnas.searching.propose.encoding import Point
from eegnas.searching.propose.limits import over_limits
from eegnas.space.architecture import Architecture
from eegnas.space.choices import at_random
from eegnas.space.layer_base import Impossible
from eegnas.space.problem import Problem
from eegnas.space.space import Space, stored_space
from eegnas.study.info import StudyInfo
from eegnas.study.records import Trial, drawn


def possible_samples(space: Space, problem: Problem) -> list[Architecture]:
    """Some architectures of the space, to estimate the time from and to refuse a hopeless search at once."""
    found: list[Architecture] = []
    rng, why = random.Random(0), ""
    for _ in range(1000):
        try:
            architecture = space.draw(at_random(rng), problem)
            architecture.check()
            found.append(architecture)
        except Impossible as error:
            why = str(error)
        if len(found) == 30:
            break
    if not found:
        raise InputError(
            f"No architecture of {space.name} fits examples of {problem.samples:,} samples. In one, {why}. "
            "Change the space, or give a longer --window."
        )
    return found


def coming_architectures(info: StudyInfo, earlier: Sequence[Trial], budget: Budget) -> list[Architecture]:
    """What a run will train: unfinished trials, starting points, and beyond those, draws like the samples."""
    known = [trial for trial in drawn(earlier) if trial.architecture]
    unfinished = [trial.built for trial in known if trial.state == "waiting"]
    tried, to_draw = {trial.built.key for trial in known}, budget.trials_to_draw(earlier)
    starts = {start.key: start for start in _starting_points(info, budget.samples[0].problem)}
    untried = [start for key, start in starts.items() if key not in tried]
    if to_draw <= len(untried):
        return [*unfinished, *untried[: int(to_draw)]]
    return [*unfinished, *untried, *budget.samples]


def _starting_points(info: StudyInfo, problem: Problem) -> Iterator[Architecture]:
    """Those that are possible, and within the limits."""
    space = stored_space(info.space, info.space_text)
    for name in space.file.search.start_with:
        try:
            start = space.draw(Point().given(space.parameters_of(name, problem)), problem)
            start.check()
        except Impossible:
            continue
        if not over_limits(start, info, 0, 0, inf):
            yield start
