"""Simulated people. Each has their own mixing of sources and their own alpha rhythm, and a label drawn at random."""

import numpy as np
from scipy.signal import lfilter

SFREQ = 64
LABELS = ("calm", "stress")


def simulated_runs(seed, people=30, runs=4, channels=4, seconds=16):
    """(person, run, label, microvolts) for each run."""
    random = np.random.default_rng(seed)
    time = np.arange(seconds * SFREQ) / SFREQ
    for person, label in enumerate(random.permutation(people) % 2):
        mixing, alpha = random.normal(size=(channels, channels)), random.uniform(8, 13)
        strengths, memory = random.uniform(0.5, 2, (channels, 1)), random.uniform(0.6, 0.9)
        for run in range(runs):
            sources = lfilter([1], [1, -memory], random.normal(size=(channels, len(time))))
            sources += strengths * np.sin(2 * np.pi * (alpha * time + random.random((channels, 1))))
            yield person, run, LABELS[label], 10 * mixing @ sources + 2 * random.normal(size=sources.shape)


def split_people(groups, people):
    """The share of people who are in more than one group."""
    return np.mean([len(set(groups[people == person])) > 1 for person in set(people)])
