"""Whole trials on one core: today's trainer against a release's and against Keras's `fit`, side by side.

EEGNAS_DATA=DATA python -m benchmarks.training RELEASE FOLDER [--parts ...] [--count 20] [--seed 2027] [--cores 2]

RELEASE is a checkout of 34b01fe. FOLDER keeps each result, so a stopped run goes on. Linux only.

A trial is both stages of its space on all their folds, in CPU seconds, with compiling and one export check. It is
extrapolated, in the same way for each contender, from three runs on one fold: a cold epoch, a warm epoch, and about
1.5 s of further epochs. These give what is spent once, on each fold and on each step. Left out are the looks at the
first fold's learning curve. To check that sum, today's shorter trials are also run whole.

`benchmarks.training.gpu` is the part for a GPU.
"""

import argparse
import json
import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, suppress
from pathlib import Path
from queue import Empty, SimpleQueue
from statistics import geometric_mean
from typing import Any

from benchmarks.training.cases import PARTS, Case, cases

_HERE = Path(__file__).resolve().parent
_WHOLE_UP_TO_SECONDS = 6


class Core:
    """A process for each contender, all on one core, which take turns."""

    def __init__(self, number: int, release: Path, stack: ExitStack) -> None:
        self._number, self._release, self._stack = number, release.resolve(), stack
        self._processes: dict[str, subprocess.Popen[str]] = {}

    def ask(self, contender: str, case: Case, whole: bool = False) -> dict[str, float]:
        if contender not in self._processes:
            checkout = self._release if contender == "release" else _HERE.parents[1]
            one_thread = {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
            process = subprocess.Popen(
                [sys.executable, _HERE / "contender.py", contender, str(self._number)],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                text=True,
                env=os.environ | one_thread | {"PYTHONPATH": str(checkout)},
            )
            self._processes[contender] = self._stack.enter_context(process)
        process = self._processes[contender]
        print(json.dumps(case.request | {"whole": whole}), file=process.stdin, flush=True)
        if not (answer := process.stdout.readline()):
            raise RuntimeError(f"{contender} failed on {case.name}")
        return json.loads(answer)

    def measure(self, case: Case) -> dict[str, Any]:
        result = {contender: self.ask(contender, case) for contender in case.contenders}
        if case.part != "papers" and result["today"]["seconds"] < _WHOLE_UP_TO_SECONDS:
            result["whole"] = self.ask("today", case, whole=True)
        return result


def _file(folder: Path, case: Case) -> Path:
    return folder / f"{case.name.replace(' ', '-')}.json"


def work(number: int, waiting: SimpleQueue[Case], release: Path, folder: Path) -> None:
    with ExitStack() as stack, suppress(Empty):
        shared = Core(number, release, stack)
        while True:
            case = waiting.get_nowait()
            with ExitStack() as for_one:
                # A worker's first network decides its settings, and the papers' differ.
                result = (Core(number, release, for_one) if case.part == "papers" else shared).measure(case)
            _file(folder, case).write_text(json.dumps(result | {"request": case.request}))
            times = ", ".join(f"{name} {found['seconds']:,.1f} s" for name, found in result.items())
            print(f"{case.name}: {times}", file=sys.stderr, flush=True)


def report(chosen: list[Case], folder: Path) -> None:
    rows: dict[str, list[dict[str, Any]]] = {}
    for case in chosen:
        label = case.name if case.part == "papers" else case.part
        rows.setdefault(label, []).append(json.loads(_file(folder, case).read_text()))
    print(
        "| networks | count | today, s | of which once, s | a step, ms | times Keras's `fit` | times the release |"
    )
    print("|---|---|---|---|---|---|---|")
    for label, results in rows.items():
        seconds, once, step = (
            geometric_mean(max(result["today"][key], 1e-5) for result in results)
            for key in ("seconds", "once", "step")
        )
        against = " | ".join(_ratios(results, other) for other in ("keras", "release"))
        print(f"| {label} | {len(results)} | {seconds:,.1f} | {once:.1f} | {1000 * step:.2f} | {against} |")
    every = [result for results in rows.values() for result in results]
    if checks := [
        result["whole"]["seconds"] / result["today"]["seconds"] for result in every if "whole" in result
    ]:
        print(
            f"\n{len(checks)} trials that were run whole took {geometric_mean(checks):.2f} times their estimate "
            f"({min(checks):.2f} to {max(checks):.2f})."
        )


def _ratios(results: list[dict[str, Any]], other: str) -> str:
    ratios = [result[other]["seconds"] / result["today"]["seconds"] for result in results if other in result]
    if not ratios:
        return ""
    return f"{geometric_mean(ratios):.2f}" + (f" (worst {min(ratios):.2f})" if len(ratios) > 1 else "")


def main(release: Path, folder: Path, parts: list[str], count: int, seed: int, cores: int) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    chosen = [case for part in parts for case in cases(part, count, seed, folder)]
    waiting: SimpleQueue[Case] = SimpleQueue()
    for case in chosen:
        if not _file(folder, case).exists():
            waiting.put(case)
    with ThreadPoolExecutor(cores) as pool:
        list(pool.map(lambda n: work(n, waiting, release, folder), sorted(os.sched_getaffinity(0))[:cores]))
    report(chosen, folder)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("release", type=Path)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--parts", nargs="+", choices=PARTS, default=list(PARTS))
    parser.add_argument("--count", type=int, default=20, help="networks to draw from each space")
    parser.add_argument("--seed", type=int, default=2027, help="the trainer was tuned on seeds below 10")
    parser.add_argument("--cores", type=int, default=2, help="each times other networks")
    main(**vars(parser.parse_args()))
