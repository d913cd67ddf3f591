"""From a stream's last sample to its decision, on simulated noise, for a model and with filters and resampling added.

python benchmarks/live_latency.py model.onnx [--lsl]

`--lsl` also times a real outlet in another process. Its discovery multicasts, so run that with loopback alone:

unshare --map-root-user --net sh -c 'ip link set lo up && exec "$@"' - COMMAND
"""

import json
import signal
import subprocess
import sys
import time
from pathlib import Path
from threading import Thread
from typing import Any

import numpy as np

from eegnas.api.running.models import Model
from eegnas.data.signal.resampling import resample_margin
from eegnas.runtime.metadata import Metadata
from eegnas.runtime.runners import Runner, load_runner

_STEP, _CHUNK_S, _SECONDS, _LSL_SECONDS = 0.25, 0.02, 100, 30
_FILTERS = {"bandpass": (1, 30), "notch": 50}
_ADDED: dict[str, tuple[dict[str, Any], float | None]] = {
    "nothing": ({}, None),
    "a band-pass and a notch": (_FILTERS, None),
    "resampling from 500 Hz": ({}, 500),
    "both, `--adapt 30s` and `--context 2`": (_FILTERS | {"adapt": 30.0, "context": 2}, 500),
}


def _noise(metadata: Metadata, samples: int) -> np.ndarray:
    shape = len(metadata.preparation.channels), samples
    return np.random.default_rng(0).normal(0, metadata.amplitude or 30, shape).astype(np.float32)


def _print(what: str, seconds: list[float], waited: float) -> None:
    median, high, most = np.percentile(1e3 * np.array(seconds), [50, 99, 100])
    print(f"| {what} | {median:.2f} | {high:.2f} | {most:.2f} | {1e3 * waited:.0f} |", flush=True)


def _time_pushes(runner: Runner, what: str, added: dict[str, Any], sfreq: float | None) -> None:
    """In this thread's CPU time, of each push that gave a row."""
    preparation = runner.metadata.preparation.model_copy(update=added)
    metadata = runner.metadata.model_copy(
        update={"preparation": preparation, "spectrum_db": (), "amplitude": None}
    )
    sfreq = sfreq or preparation.sfreq
    stream, took = Model(runner._replace(metadata=metadata), what).stream(sfreq, step=_STEP), []
    x, size = _noise(metadata, round(_SECONDS * sfreq)), round(_CHUNK_S * sfreq)
    for start in range(0, x.shape[1], size):
        began = time.thread_time()
        if stream.push(x[:, start : start + size]):
            took.append(time.thread_time() - began)
    _print(what, took, resample_margin(sfreq, preparation.sfreq) / sfreq)


def _time_an_outlet(model: Path, metadata: Metadata) -> None:
    """In wall time, from `push_chunk` here until the row is read from the command's output."""
    import pylsl

    preparation = metadata.preparation
    info = pylsl.StreamInfo(
        "latency", "EEG", len(preparation.channels), preparation.sfreq, "float32", "latency"
    )
    info.set_channel_labels(list(preparation.channels))
    info.set_channel_units("uV")
    outlet, x = pylsl.StreamOutlet(info), _noise(metadata, round(_LSL_SECONDS * preparation.sfreq)).T.copy()
    words = "predict", str(model), "--lsl", "latency", "--step", str(_STEP), "--json"
    with subprocess.Popen([sys.executable, "-m", "eegnas", *words], stdout=subprocess.PIPE) as reader:
        sent, read = np.zeros(len(x)), []
        listener = Thread(
            target=lambda: read.extend((time.perf_counter(), line) for line in reader.stdout or ())
        )
        listener.start()
        outlet.wait_for_consumers(60)
        size, zero = round(_CHUNK_S * preparation.sfreq), pylsl.local_clock()
        for start in range(0, len(x), size):
            stamp = zero + (start + size) / preparation.sfreq
            time.sleep(max(0, stamp - pylsl.local_clock()))
            sent[start : start + size] = time.perf_counter()
            outlet.push_chunk(x[start : start + size], stamp)
        time.sleep(0.5)
        reader.send_signal(signal.SIGTERM)
        listener.join()
    ends = [
        round(json.loads(line)["onset"] * preparation.sfreq) + metadata.waited_samples for _, line in read
    ]
    took = [at - sent[end - 1] for (at, _), end in zip(read, ends, strict=True) if end <= len(x)]
    _print("nothing, through an outlet and the command", took, 0)


def main(model: Path, through_lsl: bool) -> None:
    runner = load_runner(model)
    preparation = runner.metadata.preparation
    print(
        f"{len(preparation.channels)} channels, {runner.metadata.window_s:g} s at {preparation.sfreq:g} Hz. In ms:"
    )
    print("| added to the model | median | 99th percentile | longest | later signal that it waits for |")
    print("|---|---|---|---|---|")
    for what, (added, sfreq) in _ADDED.items():
        _time_pushes(runner, what, added, sfreq)
    if through_lsl:
        _time_an_outlet(model, runner.metadata)


if __name__ == "__main__":
    main(Path(sys.argv[1]), "--lsl" in sys.argv[2:])
