"""Searches for a small device, on the suite's outer folds."""

import json
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from benchmarks.targets.long_recordings import adapted_seizures, read_clip
from benchmarks.targets.runs import Runs, result_line
from benchmarks.targets.suite import nested_search, outer_folds
from benchmarks.targets.suite_tasks import SuiteTask, suite_tasks
from eegnas.exporting.description import describe_model, described_onnx
from eegnas.firmware.c_model import CFiles, CModel
from eegnas.firmware.emulator import count_on_the_emulator, run_on_the_board
from eegnas.metrics.event_scores import EventScores
from eegnas.metrics.metric import balanced_accuracy
from eegnas.runtime.detect.detector import Detector
from eegnas.runtime.runners import open_runner

_LIMITS = "--target", "cortex-m4", "--max-flash", "32kB", "--max-ram", "16kB"
_MOST_INSTRUCTIONS = 1_000_000
_SFREQ = 125
"""At the clips' 250 Hz, the buffers of an adapted stream alone are over the limit."""
_MAIN = r"""
#include <stdio.h>
#include "model.h"
static model_stream stream;
static void tell(void *user, const model_event *event) { printf("[%.6f, %.6f],", event->onset, event->duration); }
int main(void) {
    const model_listener listener = {.event = tell};
    FILE *file = fopen("samples", "rb");
    float sample[MODEL_CHANNELS];
    model_start(&stream);
    while (fread(sample, sizeof sample, 1, file) == 1) model_push(&stream, sample, &listener);
    model_finish(&stream, &listener);
    return 0;
}
"""


def _events_on_the_board(files: CFiles, x: np.ndarray) -> list[list[float]]:
    with tempfile.TemporaryDirectory() as name:
        for file, text in (files.by_name() | {"main.c": _MAIN}).items():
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
        trial = next(own for own in study.front if own.slowness <= _MOST_INSTRUCTIONS)
        parts.append(study.predictions(trial, "test"))
        files = CModel(study.graph(trial), describe_model(study, trial)).files("model")
        counts.append(count_on_the_emulator(files))
        for name, subject in dict(zip(data.recordings[test], data.subjects[test], strict=True)).items():
            x, _, truth = read_clip(name, _SFREQ)
            detector = Detector(open_runner(described_onnx(study, trial), name))
            expected = [[own.onset, own.duration] for own in (*detector.push(x), *detector.finish())]
            found = _events_on_the_board(files, x)
            scores.add(
                subject, truth, [(onset, onset + length) for onset, length in found], x.shape[1] / _SFREQ
            )
            same.append(np.shape(found) == np.shape(expected) and np.allclose(found, expected, atol=1e-3))
    _, y, probabilities = map(np.concatenate, zip(*parts, strict=True))
    keys = "flash_bytes", "ram_bytes", "instructions_per_second"
    most = ", ".join(f"{key} {max(getattr(own, key) for own in counts):,}" for key in keys)
    yield f"within them: {100 * balanced_accuracy(y, probabilities):.1f}; on the emulator at most {most}"
    yield f"the emulator gave the events of detect on {sum(same)} of {len(same)} recordings"
    yield f"  they find {scores.pooled('event').hits} of {scores.pooled('event').true} seizures"


def four_electrodes(runs: Runs) -> Iterator[str]:
    (task,) = suite_tasks("arithmetic")
    yield result_line("all electrodes", runs.nested(f"suite-{task.name}", *task.flags))
    pooled = runs.nested(f"suite-{task.name}-four", *task.flags, "--max-channels", 4)
    yield (
        result_line("four", pooled) + "; " + "; ".join(" ".join(fold["channels"]) for fold in pooled["folds"])
    )
