"""Real outlets of the Lab Streaming Layer, and a command that reads them.

Its discovery multicasts on the local network, so each scene is played where there is only loopback.
"""

import json
import signal
import socket
import subprocess
import sys
import time
from pathlib import Path

import numpy as np

from tests.conftest import ROOT, needs


def play(scene, folder, *words):
    """The exit status, stdout and stderr of `eegnas WORDS` in the folder, which has the signal as `x.npy`."""
    needs("unshare", "ip")
    namespace = ["unshare", "--map-root-user", "--net", "sh", "-c", 'ip link set lo up && exec "$@"', "-"]
    command = [*namespace, sys.executable, "-m", __name__, scene.__name__, folder, *map(str, words)]
    done = subprocess.run(command, capture_output=True, text=True, timeout=300, cwd=ROOT)
    assert done.returncode == 0, done.stderr
    status, out, err = json.loads(done.stdout)
    assert "Traceback" not in err, err
    return status, out, err


def outlet(name, labels, sfreq=0, unit="microvolts", source="one", kind="float32"):
    import pylsl

    info = pylsl.StreamInfo(name, "EEG" if sfreq else "Markers", len(labels), sfreq, kind, source)
    info.set_channel_labels(list(labels))
    info.set_channel_units(unit)
    return pylsl.StreamOutlet(info)


CAP, RATE, START = "Bob's cap", 100, 1000.0
LOST, RESTART = range(1000, 1150), range(2500, 2800)
CUES = [(2.0, "left"), (4.51, "rest"), (8.5, "right"), (13.0, "right"), (30.0, "left")]


def troubled(x, reader):
    """Samples are lost. Then both programs start again, and the amplifier's has other ids, columns and units."""

    def run(eeg, cues, rows, samples, markers, until):
        assert eeg.wait_for_consumers(60), reader.said
        assert "--lsl-markers" not in reader.words or cues.wait_for_consumers(60), reader.said
        for onset, name in markers:
            cues.push_sample([name], START + onset)
        for chunk in np.array_split(np.array(samples), len(samples) // 13):
            eeg.push_chunk(
                np.ascontiguousarray(rows[:, chunk].T, np.float32), (START + chunk / RATE).tolist()
            )
        reader.wait_for(until)
        time.sleep(1)  # An outlet that is closed drops what it has not sent.

    def cues(source):
        return outlet("cues", ["cue"], source=source, kind="string")

    before = [sample for sample in range(RESTART.start) if sample not in LOST]
    run(outlet(CAP, ["ECG", "C4", "C3"], RATE), cues("one"), x[[0, 1, 0]], before, CUES[:4], "lost 1.5 s")
    after = range(RESTART.stop, x.shape[1])
    run(outlet(CAP, ["C3", "C4"], RATE, "volts", "two"), cues("two"), x / 1e6, after, CUES[4:], "lost 3 s")
    reader.wait_for(f'{CAP}" has gone', times=2)
    reader.process.send_signal(signal.SIGTERM)


def two_caps(x, reader):
    caps = [outlet("cap", ["C3", "C4"], RATE, source=source) for source in ("ann", "bob")]
    reader.process.wait(60)
    del caps


class _Reader:
    def __init__(self, folder, words):
        self.words, self._out, self._err = words, folder / "stdout.txt", folder / "stderr.txt"
        with self._out.open("w") as out, self._err.open("w") as err:
            command = [sys.executable, "-m", "eegnas", *words]
            self.process = subprocess.Popen(command, cwd=folder, stdout=out, stderr=err)

    @property
    def said(self):
        return self._err.read_text()

    def wait_for(self, text, times=1):
        deadline = time.monotonic() + 60
        while self.said.count(text) < times:
            assert self.process.poll() is None, self.said
            assert time.monotonic() < deadline, self.said
            time.sleep(0.05)

    def result(self):
        return self.process.wait(60), self._out.read_text(), self.said


if __name__ == "__main__":
    assert [name for _, name in socket.if_nameindex()] == ["lo"]
    scene, folder = globals()[sys.argv[1]], Path(sys.argv[2])
    reader = _Reader(folder, sys.argv[3:])
    try:
        scene(np.load(folder / "x.npy"), reader)
        print(json.dumps(reader.result()))
    finally:
        reader.process.kill()
