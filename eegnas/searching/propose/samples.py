"""Random architectures of a space, from which its costs are estimated."""

import random

from eegnas.errors import InputError
from eegnas.space.architecture import Architecture
from eegnas.space.choices import at_random
from eegnas.space.layer_base import Impossible
from eegnas.space.problem import Problem
from eegnas.space.space import Space


def possible_samples(space: Space, problem: Problem) -> list[Architecture]:
    """Some architectures of the space, to estimate the time from and to refuse a hopeless search at once."""
    rng, found, why = random.Random(0), [], ""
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
