"""Seizures of new patients and stages of new sleepers, with --adapt and --context, on the suite's outer folds."""

import csv
import os
from collections.abc import Iterator
from pathlib import Path
from statistics import median
from typing import Any

import edfio
import numpy as np

from benchmarks.targets.runs import Runs, result_line
from benchmarks.targets.suite import nested_search, outer_folds
from benchmarks.targets.suite_tasks import SuiteTask, suite_tasks
from eegnas import load_model
from eegnas.data.readers import open_signals
from eegnas.data.readers.events import read_events
from eegnas.exporting.description import described_onnx
from eegnas.files import write_file
from eegnas.metrics.events.scores import EventScores
from eegnas.metrics.metric import balanced_accuracy
from eegnas.study.stored_study import StoredStudy

_REFERENCE, _AFTER = 30, 10
"""Seconds. Background that is put after a seizure has `_AFTER` in which to be released."""


def _with(task: SuiteTask, *flags: str) -> SuiteTask:
    return SuiteTask("-".join([task.name, *(flag.strip("-") for flag in flags)]), (*task.flags, *flags))


def adapted_seizures() -> SuiteTask:
    return _with(*suite_tasks("seizures"), "--adapt", f"{_REFERENCE}s")


def seizures(runs: Runs) -> Iterator[str]:
    (plain,) = suite_tasks("seizures")
    pooled, studies = nested_search(runs, adapted := adapted_seizures())
    yield result_line("with --adapt", pooled)
    yield f"  its own event figures: { {key: own for key, own in pooled['events'].items() if key != 'curve'} }"
    yield from _on_the_files(runs, adapted, studies)
    yield result_line("the control without seizures", nested_search(runs, _control(runs))[0])
    pooled, studies = nested_search(runs, plain)
    yield result_line("without", pooled)
    parts = [study.predictions(study.front[0], "test") for study in studies]
    rows, y, probabilities = map(np.concatenate, zip(*parts, strict=True))
    late = plain.load().onsets[rows] >= _REFERENCE
    yield f"  on the windows that --adapt scores: {100 * balanced_accuracy(y[late], probabilities[late]):.1f}"


def read_clip(name: str, sfreq: float = 250) -> tuple[np.ndarray, float, list[tuple[float, float]]]:
    path = Path(os.environ["EEGNAS_DATA"], "chbmit_seizures", name)
    recording = open_signals(path, name).pick().resampled(sfreq)
    return (
        recording.read(),
        recording.sfreq,
        read_events(path.with_name(f"{path.stem}_events.tsv")).seizures(),
    )


def _on_the_files(runs: Runs, task: SuiteTask, studies: list[StoredStudy]) -> Iterator[str]:
    """`detect` on each fold's test recordings, as they are and with their background once more after the seizure."""
    data, scores, alarms, marked = task.load(), EventScores(), [], {"before": [], "after": []}
    for study, (_, test) in zip(studies, outer_folds(task), strict=True):
        write_file(path := runs.folder / f"{study.name}.onnx", described_onnx(study, study.front[0]))
        model = load_model(path)
        for name, subject in dict(zip(data.recordings[test], data.subjects[test], strict=True)).items():
            x, sfreq, truth = read_clip(name)
            (onset, end), events = truth[0], model.detect(x, sfreq=sfreq)["events"]
            scores.add(subject, truth, _spans(events), x.shape[1] / sfreq)
            alarms += [own["alarm"] - onset for own in events if own["onset"] + own["duration"] > onset][:1]
            marked["before"].append(_marked(events, _REFERENCE, onset))
            ictal = x[:, : round(end * sfreq)]
            longer = np.hstack([ictal, x[:, : round(onset * sfreq)]])
            events = model.detect(longer, sfreq=sfreq)["events"]
            marked["after"].append(_marked(events, ictal.shape[1] / sfreq + _AFTER, longer.shape[1] / sfreq))
    found, (before, after) = (
        scores.pooled("event"),
        (np.divide(*np.sum(own, axis=0)) for own in marked.values()),
    )
    yield (
        f"  detect on the files: {found.hits} of {found.true} found, {100 * before:.1f} % of the background marked, "
        f"median delay {median(scores.delays):.1f} s and to the alarm {median(alarms):.1f} s; "
        f"{100 * after:.1f} % marked of background put after the seizure"
    )


def _spans(events: list[Any]) -> list[tuple[float, float]]:
    return [(own["onset"], own["onset"] + own["duration"]) for own in events]


def _marked(events: list[Any], start: float, end: float) -> tuple[float, float]:
    return sum(max(0, min(high, end) - max(low, start)) for low, high in _spans(events)), max(0, end - start)


def _control(runs: Runs) -> SuiteTask:
    """The clips' lengths and labels, on pieces of the sleep recordings. Only elapsed time tells those labels."""
    folder, manifest = runs.folder / "control", Path(os.environ["EEGNAS_DATA"], "sleep", "manifest.csv")
    if not (folder / "manifest.csv").exists():
        folder.mkdir(exist_ok=True)
        with manifest.open() as file:
            names = sorted({row["path"] for row in csv.DictReader(file)})
        nights = [
            open_signals(manifest.parent / name, name).pick().resampled(100).read()[0] for name in names
        ]
        rows = ["path,label,subject,start,end"]
        for number, name in enumerate(sorted(set(suite_tasks("seizures")[0].load().recordings))):
            x, sfreq, ((onset, _), *_) = read_clip(name)
            sleeper = max(range(len(nights)), key=lambda own: len(nights[own]))
            piece, nights[sleeper] = np.split(nights[sleeper], [100 * int(x.shape[1] / sfreq)])
            edfio.Edf([edfio.EdfSignal(piece.astype(float), 100, label="C3", physical_dimension="uV")]).write(
                folder / f"{number}.edf"
            )
            rows += [
                f"{number}.edf,background,s{sleeper},0,{onset}",
                f"{number}.edf,late,s{sleeper},{onset},{len(piece) / 100}",
            ]
        write_file(folder / "manifest.csv", "\n".join(rows))
    return SuiteTask(
        "control", ("--data", str(folder / "manifest.csv"), "--window", "4s", "--adapt", f"{_REFERENCE}s")
    )


def sleep(runs: Runs) -> Iterator[str]:
    (plain,) = suite_tasks("sleep")
    for flags in (("--adapt", "recording", "--context", "2"), (), ("--context", "2")):
        task = _with(plain, *flags)
        pooled = runs.nested(f"suite-{task.name}", *task.flags)
        yield result_line(" ".join(flags) or "without", pooled)
        for key, score in (("per_class", "recall"), ("per_subject", "balanced_accuracy")):
            yield "  " + ", ".join(f"{name} {100 * own[score]:.0f}" for name, own in pooled[key].items())
