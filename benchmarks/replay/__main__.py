"""The ablations of docs/results.md, replayed on stored predictions.

EEGNAS_DATA=DATA python -m benchmarks.replay FOLDER

Filling the folder takes about 10 minutes on two cores, and goes on after a stop. The replays take 20 more.
"""

import os
import sys
from collections.abc import Sequence
from pathlib import Path

from benchmarks.replay import selection
from benchmarks.replay.pool import pool, starting_points
from benchmarks.replay.proposals import PROPOSALS, after
from benchmarks.replay.table import tables
from benchmarks.targets.suite import table_header, table_row
from benchmarks.targets.suite_tasks import one_thread, suite_tasks

_PARTS = ("spectral", "covariance", "waveform", "kernels", "joined", "network", "trees", "boosted", "rbf")
"""Families and heads."""


def main(folder: Path) -> None:
    found, starts = tables(folder), starting_points()
    one_thread()

    def row(title: str, rule: selection.Rule, names: Sequence[str]) -> None:
        print(table_row(title, [selection.replay(table, rule, names) for table in found]), flush=True)

    print(table_header(suite_tasks()))
    for rule in (
        selection.stacked, selection.best_single, selection.stacked_unless_one_leads, selection.greedy,
        selection.mean_of_all, selection.small_stacked,
    ):  # fmt: skip
        row(f"the starting points, {rule.__name__}", rule, list(starts))
    for part in _PARTS:
        others = [name for name, choices in starts.items() if part not in choices.values()]
        row(f"without {part}", selection.stacked, others)
    row("the whole pool", selection.stacked, list(pool()))
    for proposal in PROPOSALS:
        row(f"further trials {proposal.__name__}", after(proposal), list(pool()))


if __name__ == "__main__":
    if len(sys.argv) != 2 or "EEGNAS_DATA" not in os.environ:
        sys.exit(__doc__)
    main(Path(sys.argv[1]))
