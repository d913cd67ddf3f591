"""The ablations of docs/results.md and the portfolio of `compact`, replayed on stored predictions.

EEGNAS_DATA=DATA python -m benchmarks.replay FOLDER

Filling the folder takes about 20 minutes on two cores, and goes on after a stop.
"""

import os
import random
import sys
from collections.abc import Callable, Sequence
from pathlib import Path
from statistics import fmean

from benchmarks.replay import selection
from benchmarks.replay.pool import NETWORKS, solved_pool
from benchmarks.replay.portfolio import learn_portfolio
from benchmarks.replay.table import Table, tables
from benchmarks.targets.suite_tasks import one_thread

_PARTS = ("spectral", "covariance", "waveform", "kernels", "whitened", "variability", "trees")


def main(folder: Path) -> None:
    found, pool = tables(folder), [*solved_pool(), *NETWORKS]
    one_thread()

    def row(title: str, rule: selection.Rule, names: Callable[[Table], Sequence[str]]) -> None:
        scores = [100 * selection.replay(table, rule, names(table)) for table in found]
        print(f"| {title} |", *(f"{score:.1f} |" for score in (*scores, fmean(scores))), flush=True)

    def others(table: Table) -> list[Table]:
        return [other for other in found if other is not table]

    portfolio = learn_portfolio(found)
    print("The portfolio:", *portfolio, sep="\n  ")
    print("\n| |", *(f"{table.task} |" for table in found), "mean |")
    for rule in (
        selection.stacked, selection.best_single, selection.greedy, selection.mean_of_all, selection.small_stacked
    ):  # fmt: skip
        row(rule.__name__, rule, lambda table: pool)
    for part in _PARTS:
        row(f"without {part}", selection.stacked, lambda table, part=part: [n for n in pool if part not in n])
    row("without networks", selection.stacked, lambda table: list(solved_pool()))
    row("the portfolio", selection.stacked, lambda table: portfolio)
    row("learnt without the task", selection.stacked, lambda table: learn_portfolio(others(table)))
    row("and without every kind", selection.stacked, lambda table: learn_portfolio(others(table), False))
    row(
        "as many at random",
        selection.stacked,
        lambda table: random.Random(table.task).sample(list(solved_pool()), len(portfolio)),
    )


if __name__ == "__main__":
    if len(sys.argv) != 2 or "EEGNAS_DATA" not in os.environ:
        sys.exit(__doc__)
    main(Path(sys.argv[1]))
