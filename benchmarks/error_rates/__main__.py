"""The statistics' tables in docs/results.md, on simulated predictions. It takes about ten minutes on one core.

python -m benchmarks.error_rates [RUNS]
"""

import sys
from collections.abc import Iterable
from itertools import groupby

from benchmarks.error_rates.coverage import Coverage, auroc_coverage, coverage
from benchmarks.error_rates.false_positives import GUESSERS, above_chance, verdicts_between_equals
from benchmarks.error_rates.scenarios import GROUPS, scenarios

SEED = 101
"""The method's constants were set on seed 1."""


def _row(title: str, cells: Iterable[str]) -> None:
    print(f"| {title} |", *(f"{cell} |" for cell in cells), flush=True)


def _header(title: str) -> None:
    print()
    _row(title, (f"{count} groups" for count in GROUPS))
    print("|---" * (1 + len(GROUPS)) + "|")


def _shown(found: Coverage) -> str:
    return f"{100 * found.share:.1f} ({found.width:.2f})"


def main(runs: int) -> None:
    kinds = {name: list(own) for name, own in groupby(scenarios(), lambda scenario: scenario.name)}
    _header("coverage in % (width)")
    for name, own in kinds.items():
        _row(f"{'Ordinary: ' * own[0].ordinary}{name}", (_shown(coverage(one, runs, SEED)) for one in own))
    for truth in (0.75, 0.95):
        _row(
            f"AUROC {truth} per person", (_shown(auroc_coverage(truth, n, runs // 20, SEED)) for n in GROUPS)
        )
    _header("p ≤ 0.05 in %, with no effect (with one)")
    for guesser in GUESSERS:
        shares = (
            [above_chance(guesser, n, *own, SEED) for own in ((0, runs // 8), (2, runs // 80))]
            for n in GROUPS
        )
        _row(guesser.__name__.replace("_", " "), (f"{100 * no:.1f} ({100 * yes:.0f})" for no, yes in shares))
    _header("a verdict between equal models, in %")
    for name, own in kinds.items():
        _row(name, (f"{100 * verdicts_between_equals(one, runs // 8, SEED):.1f}" for one in own))


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 4000)
