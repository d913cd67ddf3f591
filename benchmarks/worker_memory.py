"""A worker's private memory over 300 trials, each with another architecture, on simulated data.

python benchmarks/worker_memory.py
"""

import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path

import psutil

_TRIALS, _EARLY = 300, 30
_SPACE = """
data: demo
choices: {filters: {min: 4, max: 32, each: true}, kernel: {min: 8, max: 32}}
layers:
  - conv: {filters: 8, kernel: $kernel, stride: 8}
  - {repeat: 2, layers: [conv: {filters: $filters, kernel: 3}, batch_norm]}
  - global_pool
stages: [{epochs: 1}]
search: {sampler: random}
"""


def main(folder: Path) -> None:
    (folder / "varied.yaml").write_text(_SPACE)
    search = f"search --space varied.yaml --trials {_TRIALS} --workers 1".split()
    peaks: dict[int, float] = {}
    workers = set()
    with psutil.Popen(
        [sys.executable, "-m", "eegnas", *search], cwd=folder, stdout=subprocess.DEVNULL
    ) as driver:
        while driver.poll() is None:
            trial = max(
                (int(path.name) + 1 for path in folder.glob("trials_db/studies/*/trials/*")), default=0
            )
            with suppress(psutil.Error):
                for process in driver.children(recursive=True):
                    if process.name().startswith("ray::Worker"):
                        memory = process.memory_info()
                        peaks[trial] = max(peaks.get(trial, 0), (memory.rss - memory.shared) / 1e6)
                        workers.add(process.pid)
            time.sleep(0.3)
    assert driver.returncode == 0
    early = peaks[max(trial for trial in peaks if trial <= _EARLY)]
    print(
        f"{early:.0f} MB at trial {_EARLY}, and at most {max(peaks.values()):.0f} MB up to trial {max(peaks)}: "
        f"{max(peaks.values()) / early:.2f} times. The worker was replaced {len(workers) - 1} times."
    )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
