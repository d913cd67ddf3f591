"""Searches for a small device, on the suite's outer folds."""

import json
import os
import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

import edfio
import numpy as np

from benchmarks.targets.long_recordings import adapted_seizures, read_clip
from benchmarks.targets.runs import OUTER_FOLDS, Runs, result_line
from benchmarks.targets.suite import nested_search, outer_folds
from benchmarks.targets.suite_tasks import SuiteTask, suite_tasks
from eegnas import load_model
from eegnas.data.dataset import Dataset
from eegnas.data.load import load_data
from eegnas.exporting.description import describe_model, described_onnx
from eegnas.exporting.from_study import export_study
from eegnas.firmware.c_model import CFiles, CModel, read_c_files
from eegnas.firmware.emulator import count_on_the_emulator, run_on_the_board
from eegnas.metrics.events.scores import EventScores
from eegnas.metrics.metric import balanced_accuracy
from eegnas.runtime.detect.detector import Detector
from eegnas.runtime.runners import open_runner
from eegnas.study.stored_study import StoredStudy, read_study

_LIMITS = "--target", "cortex-m4", "--max-flash", "32kB", "--max-ram", "16kB"
_MOST_INSTRUCTIONS = 1_000_000
_SFREQ = 125
"""At the clips' 250 Hz, the buffers of an adapted stream alone are over the limit."""
_MAIN = r"""
#include <stdio.h>
#include "model.h"
static model_stream stream;
LISTENER
int main(void) {
    FILE *file = fopen("samples", "rb");
    float sample[MODEL_CHANNELS];
    model_start(&stream);
    while (fread(sample, sizeof sample, 1, file) == 1) model_push(&stream, sample, &listener);
    model_finish(&stream, &listener);
    return 0;
}
"""
_OF_EVENTS = r"""
static void tell(void *user, const model_event *event) { printf("[%.6f, %.6f],", event->onset, event->duration); }
static const model_listener listener = {.event = tell};
"""
_OF_ESTIMATES = r"""
static void tell(void *user, double onset, const float *estimate) {
    printf("[%.6f, %.6f, %.6f, %.6f],", onset, estimate[MODEL_VALUE], estimate[MODEL_LOW], estimate[MODEL_HIGH]);
}
static const model_listener listener = {.window = tell};
"""
_COSTS = "flash_bytes", "ram_bytes", "instructions_per_second"


def _told_on_the_board(files: CFiles, x: np.ndarray, listener: str) -> list[list[float]]:
    with tempfile.TemporaryDirectory() as name:
        for file, text in (files.by_name() | {"main.c": _MAIN.replace("LISTENER", listener)}).items():
            Path(name, file).write_text(text)
        Path(name, "samples").write_bytes(x.T.astype(np.float32).tobytes())
        return json.loads(f"[{run_on_the_board(Path(name), 'model.c', 'main.c').rstrip(',')}]")


def seizures_on_a_device(runs: Runs) -> Iterator[str]:
    """Each fold's best model within the limits, against the search without limits. Both have --adapt."""
    free = adapted_seizures()
    yield result_line("without limits", runs.nested(f"suite-{free.name}", *free.flags))
    task = SuiteTask("seizures-device", (*free.flags, "--resample", str(_SFREQ)))
    pooled, studies = nested_search(runs, task, *_LIMITS)
    yield result_line("within flash and RAM", pooled)
    data, parts, counts, same, scores = task.load(), [], [], [], EventScores()
    for study, (_, test) in zip(studies, outer_folds(task), strict=True):
        trial = next(trial for trial in study.front if trial.slowness <= _MOST_INSTRUCTIONS)
        parts.append(study.predictions(trial, "test"))
        files = CModel(study.graph(trial), describe_model(study, trial)).files("model")
        counts.append(count_on_the_emulator(files))
        for name, subject in dict(zip(data.recordings[test], data.subjects[test], strict=True)).items():
            x, _, truth = read_clip(name, _SFREQ)
            detector = Detector(open_runner(described_onnx(study, trial), name))
            expected = [[event.onset, event.duration] for event in (*detector.push(x), *detector.finish())]
            found = _told_on_the_board(files, x, _OF_EVENTS)
            scores.add(
                subject, truth, [(onset, onset + length) for onset, length in found], x.shape[1] / _SFREQ
            )
            same.append(np.shape(found) == np.shape(expected) and np.allclose(found, expected, atol=1e-3))
    _, y, probabilities = map(np.concatenate, zip(*parts, strict=True))
    most = ", ".join(f"{key} {max(getattr(count, key) for count in counts):,}" for key in _COSTS)
    yield f"within them: {100 * balanced_accuracy(y, probabilities):.1f}; on the emulator at most {most}"
    yield f"the emulator gave the events of detect on {sum(same)} of {len(same)} recordings"
    yield f"  they find {scores.pooled('event').hits} of {scores.pooled('event').true} seizures"


def estimates_on_the_board(study: StoredStudy, data: Dataset, folder: Path) -> dict[str, Any]:
    """The best model's C on the raw samples of each test recording, against `predict`'s stream."""
    with tempfile.TemporaryDirectory() as name:
        files = read_c_files(*export_study(study, out=Path(name, "model.c")))
        model = load_model(*export_study(study, out=Path(name, "model.onnx")))
    counted, gaps = count_on_the_emulator(files), []
    for recording in np.unique(data.recordings[study.split_rows()["test"]]):
        x = np.array([signal.data for signal in edfio.read_edf(folder / recording).signals], np.float32)
        stream = model.stream(step=counted.step_s)
        expected = [
            [row["onset"], row["value"], *row["interval"]] for row in (*stream.push(x), *stream.finish())
        ]
        gaps += (
            np.abs(np.subtract(_told_on_the_board(files, x, _OF_ESTIMATES), expected)).max(axis=1).tolist()
        )
    return {"model": study.front[0].built.short_name, "gaps": gaps} | {
        key: getattr(counted, key) for key in _COSTS
    }


def anaesthesia_on_a_device(runs: Runs) -> Iterator[str]:
    """The monitor's index for each 30 s, within 32 kB of flash, with a minute for each fold."""
    folder, name = Path(os.environ["EEGNAS_DATA"], "anaesthesia"), "number-bis-device"
    flags = "--data", folder / "manifest.csv", "--label", "bis", "--regress", "--window", "30s"
    pooled = runs.nested(name, *flags, "--max-flash", "32kB", time="1m")
    low, high = pooled["interval"]
    yield (
        f"mean absolute error {pooled['mae']:.2f} [{low:.2f}, {high:.2f}], against {pooled['guessing_mae']:.2f} "
        f"by guessing; the intervals cover {100 * pooled['coverage']:.1f} %"
    )
    data, folds = load_data(folder / "manifest.csv", label="bis", regress=True, window="30s"), []
    for k in range(1, OUTER_FOLDS + 1):
        study = read_study(f"{name}.fold{k}", runs.db(name))
        folds.append(runs.kept(f"{name}-board-{k}", partial(estimates_on_the_board, study, data, folder)))
    most = ", ".join(f"{key} {max(fold[key] for fold in folds):,}" for key in _COSTS)
    yield f"chosen: {', '.join(fold['model'] for fold in folds)}; on the emulator at most {most}"
    gaps = np.concatenate([fold["gaps"] for fold in folds])
    yield (
        f"on {len(gaps):,} windows, its values and intervals differ from those of predict by a median of "
        f"{np.median(gaps):.1g}, and at most {gaps.max():.1g}"
    )


def four_electrodes(runs: Runs) -> Iterator[str]:
    (task,) = suite_tasks("arithmetic")
    yield result_line("all electrodes", runs.nested(f"suite-{task.name}", *task.flags))
    pooled = runs.nested(f"suite-{task.name}-four", *task.flags, "--max-channels", 4)
    yield (
        result_line("four", pooled) + "; " + "; ".join(" ".join(fold["channels"]) for fold in pooled["folds"])
    )
