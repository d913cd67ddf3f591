"""Damaged input for our own parsers. Each must give a result or an InputError, within a time and a memory.

python -m benchmarks.fuzz FOLDER SECONDS [edf|annotations|text|patterns ...]

An input that fails is kept in the folder, and the exit status is then 1.
"""

import io
import random
import resource
import signal
import sys
import time
import traceback
import warnings
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import edfio
import numpy as np

from eegnas.data.layouts.pattern import compile_pattern
from eegnas.data.readers import open_signals
from eegnas.data.readers.side_events import read_events_beside
from eegnas.data.signal.marks.markers import paired
from eegnas.data.signal.signals import array_signals
from eegnas.errors import InputError

_MEMORY_BYTES, _LONGEST_SECONDS = 2**31, 5
_TOKENS = (
    *(
        word.encode()
        for word in "0 -1 1e308 1e-320 nan inf 99999999 n/a sz ** {subject} {label} 12:00:00 +D µ".split()
    ),
    *(bytes([byte]) for byte in b"\0\x14\x15\n\r\t\",;' .+-:%#{}*/\xff"),
)


def _edfs() -> list[bytes]:
    x, found = np.random.default_rng(0).normal(0, 30, 64), []
    marks = [
        edfio.EdfAnnotation(0.5, None, "sz onset"),
        edfio.EdfAnnotation(2, 1, "T1"),
        edfio.EdfAnnotation(3, 0, "sz end"),
    ]
    for kind, channel in ((edfio.Edf, edfio.EdfSignal), (edfio.Bdf, edfio.BdfSignal)):
        rows = (("C3", x, 16), ("left", x[::2], 8), ("Status", (np.arange(64) % 16 == 3) * 2.0, 16))
        signals = [
            channel(values, rate, label=label, physical_dimension="uV") for label, values, rate in rows
        ]
        kind(signals, annotations=marks).write(content := io.BytesIO())
        found += [content.getvalue(), content.getvalue().replace(b"DF+C", b"DF+D")]
    return found


def _annotations() -> list[bytes]:
    marks = [edfio.EdfAnnotation(30 * n, 30, f"Sleep stage {n}") for n in range(4)]
    return [
        edfio.Edf([], annotations=marks).to_bytes(),
        b"onset\tduration\ttrial_type\tvalue\n1\tn/a\tsz onset\t3\n9.5\t0\tsz offset\t4\n20\t2\tleft\tn/a\n",
        b"# duration = 40.00 secs\nchannel,start_time,stop_time,label,confidence\nTERM,12.0,28.0,seiz,1.0\n",
        b"[Hypnogram]\n5\n5\n2\nN3\n",
    ]


def _texts() -> list[bytes]:
    x = np.random.default_rng(0).normal(0, 30, (40, 4)).round(2)
    layouts: dict[str, Callable[[int, str], str]] = {
        "time (s),C3,C4,O1,O2,Marker": lambda n, eeg: f"{n / 32 + 5 * (n > 20)},{eeg},{int(n % 9 == 0)}",
        "%OpenBCI\n%Number of channels = 4\n%Sample Rate = 250 Hz": lambda n, eeg: (
            f"{n},{eeg}" + ",.1,.2,.3" * (n % 5 == 0)
        ),
        "TimeStamp,RAW_TP9,a,b,c,Elements": lambda n, eeg: (
            f"10:00:{n / 10:06.3f}," + (f"{eeg}," if n % 7 else ",,,,blink")
        ),
        "'Elapsed time','a','b','c','d'\n'seconds','mV','uV','V','bpm'": lambda n, eeg: f"{n / 100},{eeg}",
        "": lambda n, eeg: f"{eeg},{1.7e9 + n / 256},0".replace(",", "\t").replace(".", ","),
    }
    rows = [",".join(map(str, row)) for row in x]
    return ["\n".join([top, *map(line, range(len(rows)), rows)]).encode() for top, line in layouts.items()]


def _read_recording(path: Path) -> None:
    signals = open_signals(path, path.name)
    with suppress(InputError):
        for source in signals.events(32):
            paired(source.events)
    recording = signals.pick()
    signals.choice_note()
    replace(recording, sfreq=recording.sfreq or 32).resampled(64).read(0, 10_000)


def _read_events(path: Path) -> None:
    path = path.rename(path.with_suffix(".edf")) if path.read_bytes()[:8] == b"0       " else path
    recording = array_signals(np.zeros(120), "recording", sfreq=1.0).select([0])
    for source in read_events_beside(path, path.name, lambda: recording):
        paired(source.events)


def _match(path: Path) -> None:
    pattern = compile_pattern(path.read_bytes().decode("utf-8", "surrogateescape"))
    for name in ("S01/day1/rest_1.edf", "/".join(["a_" * 60] * 16), "a" * 250):
        pattern.fullmatch(name)


TARGETS: dict[str, tuple[str, Callable[[], list[bytes]], Callable[[Path], None]]] = {
    "edf": ("input.edf", _edfs, _read_recording),
    "annotations": ("hypnogram.txt", _annotations, _read_events),
    "text": ("input.csv", _texts, _read_recording),
    "patterns": (
        "pattern",
        lambda: [b"**/{subject}/{session}/{label}_*.ed?", b"{subject}/*a*_{subject}*/**"],
        _match,
    ),
}


def damage(content: bytes, rng: random.Random) -> bytes:
    for _ in range(rng.choice((1, 1, 2, 3, 8))):
        at, token, size = rng.randrange(len(content) + 1), rng.choice(_TOKENS), rng.choice((1, 2, 8, 64))
        field = at - at % 8
        content = rng.choice(
            (
                content[:at] + token + content[at:],
                content[:at] + token + content[at + len(token) :],
                content[:field] + token.ljust(8) + content[field + 8 :],
                content[:at] + rng.randbytes(1) + content[at + 1 :],
                content[:at] + content[at + size :],
                content[:at] + content[at : at + size] * rng.choice((2, 50, 3000)) + content[at + size :],
                content.replace(content[at : at + 2] or b"0", token),
                content[:at],
            )
        )[: 2**20]
    return content


def attempt(target: str, content: bytes, folder: Path) -> None:
    """Raises whatever is no InputError, warnings included."""
    name, _, read = TARGETS[target]
    (folder / name).write_bytes(content)
    with suppress(InputError), warnings.catch_warnings(action="error"):
        read(folder / name)


def _too_slow(*_: object) -> None:
    raise RuntimeError("too slow")


def fuzz(target: str, seconds: float, folder: Path) -> int:
    """The number of places in the code that failed."""
    seeds, rng, places, count = TARGETS[target][1](), random.Random(), set(), 0
    deadline = time.monotonic() + seconds
    while time.monotonic() < deadline:
        content, count = damage(rng.choice(seeds), rng), count + 1
        signal.alarm(_LONGEST_SECONDS)
        try:
            attempt(target, content, folder)
        except Exception as error:
            frames = [
                frame
                for frame in traceback.extract_tb(error.__traceback__)
                if "eegnas" in Path(frame.filename).parts
            ]
            if (place := (frames[-1].filename, frames[-1].lineno)) not in places:
                places.add(place)
                (folder / f"{target}-failure-{len(places)}").write_bytes(content)
                print(f"{target}-failure-{len(places)}: {place[0]}:{place[1]}: {error!r:.200}", flush=True)
        signal.alarm(0)
    print(f"{target}: {count:,} inputs, {len(places)} failures", flush=True)
    return len(places)


if __name__ == "__main__":
    if len(sys.argv) < 3 or set(sys.argv[3:]) - TARGETS.keys():
        sys.exit(__doc__)
    resource.setrlimit(resource.RLIMIT_DATA, (_MEMORY_BYTES, _MEMORY_BYTES))
    signal.signal(signal.SIGALRM, _too_slow)
    Path(sys.argv[1]).mkdir(parents=True, exist_ok=True)
    sys.exit(
        int(
            sum(fuzz(target, float(sys.argv[2]), Path(sys.argv[1])) for target in sys.argv[3:] or TARGETS) > 0
        )
    )
