"""A model for each person on motor imagery, tested on the competition's evaluation sessions, beside CSP with LDA."""

import os
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np

from benchmarks.targets.runs import SEED, Runs
from eegnas.data.dataset import Dataset
from eegnas.data.load import load_data
from eegnas.data.options import as_flags
from eegnas.data.splitting.splits import hold_out

_READING = {"window": 4.0, "per_subject": True, "test_sessions": "04E,05E"}
_TIMES = "1m", "5m"


def csp_with_lda(data: Dataset) -> dict[str, float]:
    """Each person's balanced accuracy. The signal is band-passed to about 8-30 Hz already."""
    import mne
    from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
    from sklearn.metrics import balanced_accuracy_score
    from sklearn.pipeline import make_pipeline

    mne.set_log_level("error")
    assert data.subjects is not None
    parts, found = hold_out(data, seed=SEED), {}
    for person in data.per_subject:
        train, test = (rows[data.subjects[rows] == person] for rows in parts)
        model = make_pipeline(mne.decoding.CSP(min(4, data.x.shape[1])), LinearDiscriminantAnalysis())
        model.fit(data.x[train].astype(float), data.y[train])
        found[person] = balanced_accuracy_score(data.y[test], model.predict(data.x[test].astype(float)))
    return found


def _row(title: str, values: list[float]) -> str:
    each = " | ".join(f"{100 * value:.1f}" for value in values)
    return f"| {title} | {each} | {100 * np.mean(values):.1f} ± {100 * np.std(values, ddof=1):.1f} |"


def per_subject(runs: Runs) -> Iterator[str]:
    manifest = Path(os.environ["EEGNAS_DATA"], "imagery", "manifest.csv")
    peer = runs.kept("per-subject-csp", partial(csp_with_lda, load_data(manifest, **_READING)))
    yield f"| | {' | '.join(peer)} | mean ± SD |"
    yield _row("CSP with LDA", list(peer.values()))
    for time in _TIMES:
        flags = "--data", manifest, *as_flags(_READING).split(), "--time", time, "--seed", SEED
        study = runs.search(f"per-subject-{time}", *flags)
        people = study.summary()["per_subject"]
        yield _row(f"The baseline, in {time}", [row["baseline"] for row in people["subjects"]])
        title = f"eegnas in {time}, p = {people['against_baseline']['p']:.2g} against the baseline"
        yield _row(title, [row["balanced_accuracy"] for row in people["subjects"]])
