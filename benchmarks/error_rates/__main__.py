"""The first tables of docs/error-rates.md, on simulated predictions. It takes about ten minutes on one core.

python -m benchmarks.error_rates [RUNS]
"""

import sys
from itertools import groupby

from benchmarks.error_rates.coverage import Coverage, auroc_coverage, coverage
from benchmarks.error_rates.false_positives import GUESSERS, above_chance, verdicts_between_equals
from benchmarks.error_rates.scenarios import GROUPS, scenarios
from benchmarks.error_rates.tables import SEED, print_header, print_row

_COLUMNS = [f"{count} groups" for count in GROUPS]


def _shown(found: Coverage) -> str:
    return f"{100 * found.share:.1f} ({found.width:.2f})"


def main(runs: int) -> None:
    kinds = {name: list(alike) for name, alike in groupby(scenarios(), lambda scenario: scenario.name)}
    print_header("coverage in % (width)", _COLUMNS)
    for name, alike in kinds.items():
        print_row(
            f"{'Ordinary: ' * alike[0].ordinary}{name}", (_shown(coverage(one, runs, SEED)) for one in alike)
        )
    for truth in (0.75, 0.95):
        print_row(
            f"AUROC {truth} per person", (_shown(auroc_coverage(truth, n, runs // 20, SEED)) for n in GROUPS)
        )
    print_header("p ≤ 0.05 in %, with no effect (with one)", _COLUMNS)
    for guesser in GUESSERS:
        shares = (
            [above_chance(guesser, n, *trial, SEED) for trial in ((0, runs // 8), (2, runs // 80))]
            for n in GROUPS
        )
        print_row(
            guesser.__name__.replace("_", " "), (f"{100 * no:.1f} ({100 * yes:.0f})" for no, yes in shares)
        )
    print_header("a verdict between equal models, in %", _COLUMNS)
    for name, alike in kinds.items():
        print_row(name, (f"{100 * verdicts_between_equals(one, runs // 8, SEED):.1f}" for one in alike))


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 4000)
