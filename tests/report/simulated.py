"""Simulated people, whose alpha rhythm tells their score and, with it, their diagnosis."""

import csv

import numpy as np

LONG_NAME = "schizoaffective_disorder_bipolar_type"
PEOPLE = 36
SPACE = """
choices: {bands: [8, 2, 4, 12], length: [100, 50], high: [30, 6]}
input: {length_percent: $length}
layers: [spectra: {window: 1s, bands: $bands, high: $high}, ridge]
stages: [{epochs: 3, folds: 4}]
search: {ensembles: true, gate: {cohort: 2}}
"""


def write_clinic(folder):
    random, time = np.random.default_rng(0), np.arange(8 * 64) / 64
    with (folder / "people.csv").open("w") as file:
        rows = csv.writer(file)
        rows.writerow(["path", "label", "subject", "<i>score", "sex"])
        for person, score in enumerate(np.linspace(2, 20, PEOPLE).round(2)):
            alpha = (score + random.normal(0, 2)) * np.sin(2 * np.pi * random.uniform(9, 11) * time)
            np.save(folder / f"{person}.npy", alpha + random.normal(0, 10, (2, len(time))))
            label = LONG_NAME if score > 11 else "control"
            rows.writerow([f"{person}.npy", label, f"<u>p{person}", score, "FM"[person % 2]])
