"""Real commands, each run once. A result is kept as JSON, so a stopped benchmark goes on where it was."""

import json
import os
import shutil
import subprocess
import sys
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import yaml

from eegnas.files import write_file
from eegnas.space.space import load_space
from eegnas.study.records import Trial
from eegnas.study.stored_study import StoredStudy, read_study

SEEDS = (101, 102, 103)
"""The space and the engine were developed on seeds below 10, and on the suite's folds of the first two of these."""
SEED, OUTER_FOLDS = SEEDS[2], 5


@dataclass(frozen=True)
class Runs:
    folder: Path

    def kept(self, name: str, make: Callable[[], Any]) -> Any:
        path = self.folder / f"{name}.json"
        if not self.has(name):
            print(f"Measuring {name}.", file=sys.stderr, flush=True)
            write_file(path, json.dumps(make(), indent=1))
        return json.loads(path.read_text())

    def has(self, name: str) -> bool:
        return (self.folder / f"{name}.json").exists()

    def printed(self, *arguments: object, module: str = "eegnas") -> str:
        command = [sys.executable, "-m", module, *map(str, arguments)]
        environment = os.environ | {"PYTHONPATH": str(Path(__file__).resolve().parents[2])}
        return subprocess.run(
            command, cwd=self.folder, env=environment, check=True, stdout=subprocess.PIPE, text=True
        ).stdout

    def eegnas(self, *arguments: object) -> Any:
        return json.loads(self.printed(*arguments, "--json"))

    def search(self, name: str, *arguments: object) -> StoredStudy:
        def search() -> Any:
            # From nothing: a search that was cut off and resumed would have had more than its time.
            shutil.rmtree(self.db(name), ignore_errors=True)
            return self.eegnas("search", "--name", name, "--db", self.db(name), *arguments)

        self.kept(name, search)
        return read_study(name, self.db(name))

    def search_until(
        self, name: str, wanted: int, counts: Callable[[Trial], bool], *arguments: object
    ) -> StoredStudy:
        """Go on until so many trials count: some draws are impossible or too large. It has no time limit."""

        def search() -> Any:
            flags, total = ("--name", name, "--db", self.db(name), *arguments), wanted
            while True:
                # After a stop, this first ends the trials that were cut off.
                found = self.eegnas("search", *flags, "--trials", total)
                trials = read_study(name, self.db(name)).trials
                if (missing := wanted - sum(map(counts, trials))) <= 0:
                    return found
                total = len(trials) + missing

        self.kept(name, search)
        return read_study(name, self.db(name))

    def nested(self, name: str, *arguments: object, time: str = "2m", folds: int = OUTER_FOLDS) -> Any:
        """The pooled result of a search in each outer fold, each of that time."""
        flags = "--nested", folds, "--time", time, "--seed", SEED, "--name", name, "--db", self.db(name)
        return self.kept(
            name,
            lambda: json.loads(self.printed(*arguments, *flags, module="benchmarks.targets.suite_folds")),
        )

    def evaluate(self, name: str, study: StoredStudy, trial: int, arguments: Sequence[object]) -> Any:
        chosen = f"{study.name}:{trial}"
        return self.kept(name, lambda: self.eegnas("evaluate", chosen, "--db", study.store.db, *arguments))

    def db(self, name: str) -> Path:
        return self.folder / "studies" / name

    def with_random_draws(self, space: str) -> Path:
        """A built-in space with random draws in place of both samplers, and nothing else changed."""
        written, path = load_space(space).written, self.folder / f"{space}-random.yaml"
        search = written["search"] | {"sampler": "random", "neighbours": 0}
        write_file(path, yaml.safe_dump(written | {"search": search}, sort_keys=False))
        return path


def result_line(title: str, pooled: Any) -> str:
    low, high = pooled["interval"]
    return (
        f"{title}: {100 * pooled['balanced_accuracy']:.1f} [{100 * low:.1f}, {100 * high:.1f}], kappa "
        f"{pooled['kappa']:.2f}; baseline {100 * pooled['baseline']['balanced_accuracy']:.1f}"
    )
