"""Whether a default search is misled by who is who, or by mains hum. The figures are in docs/results.md.

EEGNAS_DATA=DATA python -m benchmarks.leaks [people] [layouts] [hum]
"""

import os
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd
from sklearn.metrics import balanced_accuracy_score

import eegnas
from eegnas.data.dataset import Dataset
from eegnas.data.splitting.splits import folds
from tests.data.files import write_edf
from tests.data.people import SFREQ, simulated_runs

SEED = 211
_TASKS = {"adhd": {"sfreq": 128, "first": 60}, "guinea_bissau": {"sfreq": 128}, "dementia": {}}
_LAYOUTS = (
    "{label}/p{person:02}_run{run}.edf",
    "{label}/session{run}/p{person:02}.edf",
    "{label}/{number:05}.edf",
)


def _task(name: str, **options: object) -> Dataset:
    return eegnas.load_data(
        Path(os.environ["EEGNAS_DATA"], name, "manifest.csv"), window=4, **_TASKS[name], **options
    )


def _joined(data: Dataset, people: np.ndarray) -> str:
    table = pd.DataFrame({"person": people, "group": data.groups}).drop_duplicates()
    wrongly = table[table.duplicated("group", keep=False)].person.nunique()
    whole = (table.person.value_counts() == 1).sum()
    return f"{table.group.nunique()} groups, {whole} people whole, {wrongly} joined with another"


def people(scratch: Path) -> Iterator[str]:
    """Real people with their names hidden: as one recording each, as four, and as shuffled rows."""
    for name in _TASKS:
        data = _task(name)
        assert data.subjects is not None
        x, labels, sfreq = np.asarray(data.x), data.y, data.preparation.sfreq
        person = np.unique(data.subjects, return_inverse=True)[1]
        rows = pd.Series(person).groupby(person)
        quarter = (4 * rows.cumcount() // rows.transform("size")).to_numpy()
        order = np.random.default_rng(SEED).permutation(len(x))
        yield f"{name}, {person.max() + 1} people"
        for title, recordings in (("one recording each", person), ("four each", 4 * person + quarter)):
            yield f"  {title}: {_joined(eegnas.from_arrays(x, labels, sfreq=sfreq, recordings=recordings), person)}"
        yield f"  shuffled rows: {_joined(eegnas.from_arrays(x[order], labels[order], sfreq=sfreq), person[order])}"


def layouts(scratch: Path) -> Iterator[str]:
    """Simulated people with labels drawn at random, so that the truth is 50 %. Means over five simulations."""
    for number, layout in enumerate(_LAYOUTS):
        scores = []
        for seed in range(SEED, SEED + 5):
            folder = scratch / f"{number}-{seed}"
            for count, (person, run, label, x) in enumerate(simulated_runs(seed)):
                name = layout.format(label=label, person=person, run=run, number=7919 * count % 10007)
                write_edf(folder / name, x, sfreq=SFREQ)
            results = [
                eegnas.evaluate("tangent_space", folder, window=4, folds=5, workers=0, group_by=group_by)
                for group_by in (None, "recording")
            ]
            scores.append([result["balanced_accuracy"] for result in results])
        default, by_file = 100 * np.mean(scores, axis=0)
        yield f"{layout}: {default:.1f} by default, {by_file:.1f} with each file as a person"


def hum(scratch: Path) -> Iterator[str]:
    """Searches on adhd in five folds. Each held-out example then gets 49 to 51 Hz from one of the other class."""
    raw = _task("adhd", notch="none")
    x, y, random = np.asarray(raw.x), raw.y, np.random.default_rng(SEED)
    others = [random.choice(np.flatnonzero(y != label)) for label in y]
    spectra, hz = np.fft.rfft(x), np.fft.rfftfreq(x.shape[2], 1 / raw.preparation.sfreq)
    spectra[..., np.abs(hz - 50) <= 1] = spectra[others][..., np.abs(hz - 50) <= 1]
    swapped = np.fft.irfft(spectra, x.shape[2])
    for notch in (None, "none"):
        called = np.zeros((2, len(y)), int)
        for train, held_out in folds(raw, np.arange(len(y)), 5, seed=SEED):
            classifier = eegnas.SearchClassifier(
                sfreq=raw.preparation.sfreq, trials=17, notch=notch, seed=SEED
            )
            classifier.fit(x[train], y[train], raw.groups[train])
            called[:, held_out] = [classifier.predict(signal[held_out]) for signal in (x, swapped)]
        plain, changed = (100 * balanced_accuracy_score(y, answers) for answers in called)
        yield f"{'--notch none' if notch else 'By default'}: {plain:.1f}, and {changed:.1f} with the hum swapped"


if __name__ == "__main__":
    parts = {part.__name__: part for part in (people, layouts, hum)}
    with tempfile.TemporaryDirectory() as temporary:
        for chosen in sys.argv[1:] or parts:
            for line in parts[chosen](Path(temporary)):
                print(line, flush=True)
