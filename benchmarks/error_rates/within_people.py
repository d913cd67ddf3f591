"""How often one person's interval holds their true score on the test sessions, while that score drifts.

python -m benchmarks.error_rates.within_people [RUNS]
"""

import sys
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.signal import lfilter
from scipy.special import ndtr

from benchmarks.error_rates.scenarios import Random
from benchmarks.error_rates.tables import SEED, bare_dataset, print_header, print_row
from eegnas.data.splitting.within_people import within_people
from eegnas.metrics.number_scores import score_values
from eegnas.metrics.uncertainty.intervals import recall_interval

EXAMPLES = (40, 120, 240, 1000)


class Course(NamedTuple):
    """How a model's evidence for the right answer goes over two test sessions, in units of its noise."""

    name: str
    level: float
    decline: float = 0
    """From the start of a session to its end. With `between_sessions`, it is part of the truth."""
    between_sessions: float = 0
    spells: float = 0
    """The size of good and bad spells, and of a bias that wanders."""
    memory: float = 0.02
    """How long a spell lasts, as a share of the test part."""
    spells_count: bool = False
    """The truth is that of these sessions, with the spells that they had."""
    run: int = 1
    """Examples in a row with one label."""
    is_number: bool = False


COURSES = (
    Course("steady, 75 %", 0.67),
    Course("steady, 95 %", 1.65),
    Course("steady, 99 %", 2.33),
    Course("tiring, and a worse second day", 1.0, decline=1, between_sessions=0.8),
    Course("short spells", 1.0, spells=0.7),
    Course("short spells, 95 %", 2.3, spells=0.7),
    Course("short spells, labels in runs of 5", 1.0, spells=0.7, run=5),
    Course(
        "spells of a tenth of the time, for these sessions", 1.0, spells=0.7, memory=0.1, spells_count=True
    ),
    Course("spells of a tenth of the time, for another day", 1.0, spells=0.7, memory=0.1),
    Course("a number, tiring", 1.0, decline=1, between_sessions=0.8, is_number=True),
    Course("a number, short spells", 1.0, spells=0.7, is_number=True),
    Course(
        "a number, spells of a tenth of the time, for another day",
        1.0,
        spells=0.7,
        memory=0.1,
        is_number=True,
    ),
)


def _spells(rng: Random, course: Course, count: int) -> np.ndarray:
    kept = np.exp(-1 / (course.memory * count))
    return course.spells * lfilter([np.sqrt(1 - kept**2)], [1, -kept], rng.normal(size=2 * count))[count:]


def _one_person(rng: Random, course: Course, count: int) -> tuple[float, tuple[float, float]]:
    """The truth, and the interval. The first of three sessions trains."""
    sessions, time = np.repeat(["1", "2", "3"], [count, count // 2, count // 2]), np.arange(count) / count
    level = (
        course.level + course.decline * (0.5 - 2 * time % 1) + course.between_sessions * (0.5 - (time >= 0.5))
    )
    runs = 2 * count // course.run
    y = (
        rng.normal(size=runs)
        if course.is_number
        else np.concatenate([rng.permutation(4) % 2 for _ in range(runs // 4)])
    )
    data = replace(
        bare_dataset(y.repeat(course.run), np.zeros(2 * count, int)), subjects=np.full(2 * count, "p")
    )
    data = within_people(replace(data, sessions=sessions, recordings=sessions), ["2", "3"])
    rows, noise, bias = count + np.arange(count), rng.normal(size=count), _spells(rng, course, count)
    if course.is_number:
        truth = np.sqrt(2 / np.pi * (1 + course.spells**2)) * np.exp(-level / 2).mean()
        return truth, score_values(
            data.y[rows], data.y[rows] + (noise + bias) * np.exp(-level / 2), data.groups[rows]
        ).interval
    sign = 2 * data.y[rows] - 1
    evidence = level + _spells(rng, course, count) + sign * bias
    truth = ndtr(evidence if course.spells_count else level / np.sqrt(1 + 2 * course.spells**2)).mean()
    correct = evidence + noise > 0
    return truth, recall_interval(correct, data.y[rows], data.groups[rows])


def coverage(course: Course, examples: int, runs: int, seed: int) -> tuple[float, float]:
    """The share of intervals that hold the truth, and their mean width."""
    rng = np.random.default_rng(seed)
    truths, intervals = zip(*(_one_person(rng, course, examples) for _ in range(runs)), strict=True)
    lows, highs = np.transpose(intervals)
    return float(np.mean((lows <= truths) & (truths <= highs))), float(np.mean(highs - lows))


def main(runs: int, seed: int = SEED) -> None:
    print_header("coverage in % (width)", [f"{count:,} examples" for count in EXAMPLES])
    for course in COURSES:
        found = (coverage(course, count, runs, seed) for count in EXAMPLES)
        print_row(course.name, (f"{100 * share:.1f} ({width:.2f})" for share, width in found))


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 1000)
