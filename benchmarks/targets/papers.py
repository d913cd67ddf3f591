"""The five papers' own experiments, and Kurdthongmee's own search. Nothing here is timed but the latencies."""

from collections.abc import Iterator
from functools import partial

from benchmarks.targets.runs import Runs

# Each is the arguments of one `eegnas reproduce`.
_REPRODUCTIONS = (
    "yildirim --table small_data",
    "dscnn_2lstm --table main --full",
    "dscnn_2lstm --table baselines --full",
    "yadav",
    "yadav --table seeds",
    "yadav --table groupings",
    "kurdthongmee",
    "kurdthongmee --table readings",
    "santoso --table settled",
)
_CANDIDATES = 12


def papers(runs: Runs) -> Iterator[str]:
    for command in _REPRODUCTIONS:
        words = command.split()
        name = "-".join(["paper", *(word for word in words if not word.startswith("--"))])
        flags = "--db", runs.db("papers"), "--report", f"{name}.html"
        yield runs.kept(name, partial(runs.printed, "reproduce", *words, *flags))


def paper_search(runs: Runs) -> Iterator[str]:
    search = "--space", "kurdthongmee.yaml", "--protocol", "paper"
    study = runs.search_until("paper-search", _CANDIDATES, lambda trial: bool(trial.stages), *search)
    candidates = [trial for trial in study.trials if trial.stages]
    yield f"{len(candidates)} candidates in {sum(run.seconds for run in study.info.runs) / 3600:.1f} h"
    for trial in candidates:
        scores = ", then ".join(f"{100 * stage.validation.accuracy:.1f}" for stage in trial.stages)
        yield f"  {trial.built}: {trial.built.params:,} parameters, {scores}; {trial.state}"
    for trial in study.front:
        yield f"front: {trial.built}, {trial.latency_ms:.2g} ms, test {trial.final.test}"
