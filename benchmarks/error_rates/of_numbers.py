"""How often the intervals and tests of a predicted number are right, on simulated errors.

python -m benchmarks.error_rates.of_numbers [RUNS]
"""

import sys
from typing import NamedTuple

import numpy as np

from benchmarks.error_rates.tables import print_header, print_row
from eegnas.metrics.number_scores import error_saved, score_values
from eegnas.metrics.uncertainty.chance import p_of_numbers
from eegnas.metrics.uncertainty.margins import Margins

_MODELS = (1, 8, 200)


class Scenario(NamedTuple):
    people: int
    examples: tuple[int, int]
    """The fewest and the most of one person."""
    offsets: float
    """How far each person's errors lie to one side. Errors within a person have a size of 1."""
    unevenness: float
    """How much that size differs between people, on a log scale."""

    def errors(self, rng: np.random.Generator, people: int | None = None) -> tuple[np.ndarray, np.ndarray]:
        """Each example's error, and whose it is."""
        people = people or self.people
        person = np.repeat(np.arange(people), rng.integers(*self.examples, people, endpoint=True))
        sizes = rng.lognormal(0, self.unevenness, people)[person]
        return rng.normal(0, self.offsets, people)[person] + sizes * rng.normal(size=len(person)), person


SCENARIOS = {
    "70 people, one example each": Scenario(70, (1, 1), 1, 0),
    "70 people, each wrong as a whole": Scenario(70, (15, 15), 3, 0),
    "12 people, each wrong as a whole": Scenario(12, (15, 15), 3, 0),
    "12 people who differ": Scenario(12, (140, 140), 0.6, 0.3),
    "12 people who differ, of 10 to 300 examples": Scenario(12, (10, 300), 0.6, 0.3),
    "20 people who differ much": Scenario(20, (50, 50), 1, 0.7),
    "4 people who differ": Scenario(4, (100, 100), 0.6, 0.3),
}


def rates(scenario: Scenario, runs: int, seed: int = 0) -> dict[str, float]:
    rng, found = np.random.default_rng(seed), []
    new, whose = scenario.errors(rng, 2000)
    sizes = np.bincount(whose)
    for _ in range(runs):
        errors, person = scenario.errors(rng)
        y = np.zeros(len(errors))
        margins, (low, high) = (
            Margins.fit(y, errors, person, person),
            score_values(y, errors, person).interval,
        )
        rival = rng.normal(0, scenario.offsets, scenario.people)[person] + errors - _means(errors, person)
        ours = rng.normal(0, scenario.offsets, scenario.people)[person] + errors - _means(errors, person)
        found.append(
            {
                "90 %, an example": np.average(np.abs(new) <= margins.example, weights=1 / sizes[whose]),
                "90 %, a recording": np.mean(np.abs(np.bincount(whose, new) / sizes) <= margins.recording),
                "95 %, the error": low <= np.abs(new).mean() <= high,
                "an equal model differs": error_saved(y, ours, rival, person).verdict is not None,
                "p < 0.05 by chance": p_of_numbers(*_drifts(rng, scenario, person), person, False) < 0.05,
            }
        )
    return {key: float(np.mean([run[key] for run in found])) for key in found[0]}


def coverage_after_choosing(people: int, models: int, runs: int, seed: int = 0) -> tuple[float, float]:
    """The margin comes from the people on whom the best of several equal models was chosen, as in a search.

    The models' errors correlate at 0.8. Returns the mean coverage of 18 new people, and how often it is half or less.
    """
    rng, person, covered = np.random.default_rng(seed), np.arange(people), []
    for _ in range(runs):
        errors = np.sqrt(0.8) * rng.normal(size=people) + np.sqrt(0.2) * rng.normal(size=(models, people))
        best = errors[np.abs(errors).mean(axis=1).argmin()]
        margin = Margins.fit(np.zeros(people), best, person, person).recording
        covered.append(np.mean(np.abs(rng.normal(size=18)) <= margin))
    return float(np.mean(covered)), float(np.mean(np.array(covered) <= 0.5))


def _means(values: np.ndarray, person: np.ndarray) -> np.ndarray:
    return (np.bincount(person, values) / np.bincount(person))[person]


def _drifts(rng: np.random.Generator, scenario: Scenario, person: np.ndarray) -> list[np.ndarray]:
    """Labels and predictions that have nothing to do with each other, though both drift slowly."""
    walks = [rng.normal(size=len(person)).cumsum() / 4 for _ in range(2)]
    return [
        walk - _means(walk, person) + rng.normal(0, scenario.offsets, scenario.people)[person]
        for walk in walks
    ]


def main(runs: int) -> None:
    table = {name: rates(scenario, runs) for name, scenario in SCENARIOS.items()}
    print_header("held-out people", list(next(iter(table.values()))))
    for name, row in table.items():
        print_row(name, (f"{100 * rate:.1f}" for rate in row.values()))
    print_header("coverage in % (runs in which it is half or less)", [f"best of {n}" for n in _MODELS])
    for people in (4, 14, 70):
        found = (coverage_after_choosing(people, models, runs) for models in _MODELS)
        print_row(
            f"{people} validation people", (f"{100 * mean:.0f} ({100 * low:.1f})" for mean, low in found)
        )


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 1000)
