"""Times every command and its Python function on a small and a tenfold input, all simulated.

python benchmarks/commands.py [NAME...]

A command's time includes starting Python. A function is timed in this process, after a first call has loaded its
libraries. Every run has an empty cache. Give names, such as `front` or `load_study`, to time those alone.
Left out are `node`, which runs until it is stopped, and `reproduce`, which trains a paper's networks on its data.
"""

import os
import sys
import tempfile
import time
import urllib.request
import warnings
from collections.abc import Callable
from contextlib import chdir
from functools import cache, partial
from itertools import cycle, islice
from pathlib import Path
from typing import Any, NamedTuple

import edfio
import measure
import numpy as np
import optuna

import eegnas
from eegnas.data.places import cache_in
from eegnas.declared import flag

SFREQ, CHANNELS, PEOPLE = 128, ("F3", "F4", "C3", "C4", "P3", "P4", "O1", "O2"), 8
# The small input. The tenfold one has ten times as much of each.
MINUTES_EACH, NEW_MINUTES, TRIALS, STUDIES = 2, 30, 100, 3
DATA = {"data": "people", "pattern": "{subject}.edf"}
SEARCH = {**DATA, "window": "4s", "trials": 3, "workers": 0}
NEW = {"data": "new", "pattern": "{subject}.edf"}


class Case(NamedTuple):
    function: Callable[[], object] | None
    command: tuple[str, ...] = ()


def both(name: str, *arguments: str, **options: Any) -> Case:
    """The command of that name, and its function, with the same options."""
    flags = [flag(key) if value is True else f"{flag(key)}={value}" for key, value in options.items()]
    quiet = {"quiet": True} if name in ("search", "evaluate") else {}
    return Case(lambda: getattr(eegnas, name)(*arguments, **options, **quiet), (name, *arguments, *flags))


@cache
def examples(folder: Path) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    data = eegnas.load_data(folder / "people", pattern=DATA["pattern"], window="4s")
    return np.array(data.x), data.y, data.groups


def fit(folder: Path) -> "eegnas.SearchClassifier":
    return eegnas.SearchClassifier(sfreq=SFREQ, trials=3).fit(*examples(folder))


fitted = cache(fit)


def from_arrays() -> None:
    x, y, groups = examples(Path.cwd())
    eegnas.from_arrays(x, y, groups=groups, sfreq=SFREQ)


def list_in_the_dashboard() -> None:
    with eegnas.dashboard(port=0) as served:
        without_proxy = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        without_proxy.open(served.url.replace("dashboard/", "api/studies")).read()


CASES = {
    "--help": Case(None, ("--help",)),
    "spaces": both("spaces"),
    "describe": both("describe", "timed:best"),
    "inspect": both("inspect", "people", pattern=DATA["pattern"], window="4s"),
    "search": both("search", **SEARCH, db="other_db"),
    "evaluate": both("evaluate", "tangent_space", **DATA, window="4s", folds=4, workers=0),
    "studies": both("studies"),
    "front": both("front", "timed"),
    "report": both("report", "timed"),
    "dashboard": Case(list_in_the_dashboard),
    "export": both("export", "timed", out="again.onnx"),
    "export to C": both("export", "timed", pick="fastest", out="again.c"),
    "predict": both("predict", "model.onnx", "new/night.edf", windows=True),
    "detect": both("detect", "model.onnx", "new/night.edf", out="found.tsv"),
    "score": both("score", "new/night_events.tsv", "new/night_events.tsv"),
    "test": both("test", "model.onnx", **NEW),
    "explain": both("explain", "model.onnx", **NEW, time="10s"),
    "calibrate": both("calibrate", "model.onnx", **NEW, out="mine.onnx"),
    "bench": both("bench", "model.onnx"),
    "load_data": Case(partial(eegnas.load_data, **DATA, window="4s")),
    "from_arrays": Case(from_arrays),
    "load_study": Case(lambda: eegnas.load_study("timed").front),
    "to_dataframe": Case(lambda: eegnas.load_study("timed").to_dataframe()),
    "load_model": Case(lambda: eegnas.load_model("model.onnx")),
    "SearchClassifier.fit": Case(lambda: fit(Path.cwd())),
    "SearchClassifier.predict": Case(
        lambda: fitted(Path.cwd().with_name("1")).predict(examples(Path.cwd())[0])
    ),
}


def write_recording(path: Path, minutes: int, rng: np.random.Generator) -> None:
    """Noise, with a 4 Hz seizure of 32 s in every two minutes."""
    seconds = np.arange(minutes * 60 * SFREQ) / SFREQ
    seizure = np.sin(2 * np.pi * rng.uniform(3, 5) * seconds) * (abs(seconds % 120 - 76) < 16)
    signals = [
        edfio.EdfSignal(
            rng.normal(0, 20, len(seconds)) + rng.uniform(5, 20) * seizure,
            SFREQ,
            label=name,
            physical_dimension="uV",
        )
        for name in CHANNELS
    ]
    path.parent.mkdir(exist_ok=True)
    edfio.Edf(signals).write(path)
    rows = [f"{onset}\t32\tsz\t{minutes * 60}\n" for onset in range(60, minutes * 60, 120)]
    header = "onset\tduration\teventType\trecordingDuration\n"
    path.with_name(f"{path.stem}_events.tsv").write_text(header + "".join(rows))


def fill_database(scale: int) -> None:
    """With pruned copies of the study's trials, and with copies of the study as it was."""
    storage = optuna.storages.RDBStorage("sqlite:///trials_db/optuna.db")
    for number in range(1, STUDIES * scale):
        optuna.copy_study(
            from_study_name="timed", from_storage=storage, to_storage=storage, to_study_name=f"copy-{number}"
        )
    study = optuna.load_study(study_name="timed", storage=storage)
    trained = [trial for trial in study.trials if trial.params]
    for trial in trained:
        trial.state, trial.values = optuna.trial.TrialState.PRUNED, None
        trial.system_attrs["eegnas:trial"] |= {"model": None, "cause": "weak", "reason": "it is a copy"}
    study.add_trials(islice(cycle(trained), TRIALS * scale - len(study.trials)))


def make_input(scale: int) -> None:
    rng = np.random.default_rng(0)
    for person in range(PEOPLE):
        write_recording(Path("people", f"p{person}.edf"), MINUTES_EACH * scale, rng)
    write_recording(Path("new", "night.edf"), NEW_MINUTES * scale, rng)
    eegnas.search(**SEARCH, name="timed", quiet=True).export("model.onnx")
    fill_database(scale)
    examples(Path.cwd())


def seconds_of(function: Callable[[], object]) -> float:
    with tempfile.TemporaryDirectory() as empty, cache_in(Path(empty)):
        began = time.perf_counter()
        function()
        return time.perf_counter() - began


def cells_of(case: Case, folders: list[Path]) -> list[str]:
    commands, functions = [], []
    for folder in folders:
        with chdir(folder), tempfile.TemporaryDirectory() as empty:
            if case.command:
                commands.append(measure.eegnas(*case.command, cache=Path(empty)))
            if case.function:
                if not functions:
                    seconds_of(case.function)
                functions.append(seconds_of(case.function))
    return [
        *([f"{run.seconds:.1f}" for run in commands] or ["", ""]),
        f"{commands[-1].resident_mb:,.0f}" if commands else "",
        *([f"{seconds:.2f}" for seconds in functions] or ["", ""]),
    ]


def main(names: list[str], scratch: Path) -> None:
    cases = {name: CASES[name] for name in names or CASES}
    os.environ["EEGNAS_CACHE"] = str(scratch / "cache")
    warnings.simplefilter("ignore", UserWarning)  # The cautions of a search on so little data.
    folders = [scratch / "1", scratch / "10"]
    for folder in folders:
        folder.mkdir()
        with chdir(folder):
            make_input(int(folder.name))
    print(
        f"Small: {PEOPLE} people with {MINUTES_EACH} min each, a new recording of {NEW_MINUTES} min, {len(CHANNELS)} "
        f"channels at {SFREQ} Hz; {STUDIES} studies, one with {TRIALS} trials. "
        f"A search runs {SEARCH['trials']} trials.\n"
    )
    print("| | command, s | tenfold | its MB | function, s | tenfold |\n|---|---|---|---|---|---|")
    for name, case in cases.items():
        print(f"| `{name}` | {' | '.join(cells_of(case, folders))} |", flush=True)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as temporary:
        main(sys.argv[1:], Path(temporary).resolve())
