"""`eegnas reproduce`."""

from itertools import groupby
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from eegnas.cli import options
from eegnas.cli.output import note, print_json, print_table
from eegnas.outputs import REPRODUCTION_PAGE, claim_page

if TYPE_CHECKING:
    from eegnas.evaluation.results import Reproduction


def reproduce(
    paper: Annotated[
        str, Argument(metavar="PAPER", help="kurdthongmee, yadav, santoso, yildirim or dscnn_2lstm.")
    ],
    quick: Annotated[bool, Option("--quick", help="Only the main table, trained briefly.")] = False,
    full: Annotated[
        bool, Option("--full", help="Every table, on the paper's schedule: hours to days.")
    ] = False,
    table: Annotated[str | None, Option(metavar="NAME", help="Only this one of the paper's tables.")] = None,
    data: Annotated[str | None, Option("--data", metavar="DATA", help="Where the paper's data is.")] = None,
    seed: options.Seed = 0,
    report: options.Report = None,
    overwrite: options.Overwrite = False,
    workers: options.Workers = None,
    gpus_per_trial: options.Gpus = None,
    ray: options.RayAddress = None,
    db: options.Db = options.DEFAULT_DB,
    as_json: options.Json = False,
) -> None:
    """Train a paper's networks, and print their scores beside the paper's. Run it again to go on after a stop."""
    from eegnas.api.papers import effort

    how_much, page = effort(quick, full), claim_page(report, REPRODUCTION_PAGE, "--report", overwrite)
    from eegnas.evaluation import papers
    from eegnas.workers.placement import Compute

    done = papers.reproduce(paper, how_much, table, data, seed, Compute(workers, gpus_per_trial, ray), db)
    if as_json:
        print_json(done.summary())
    else:
        _show(done)
    from eegnas.reporting.pages.html_files import write_reproduction_report

    note(f"Report: {write_reproduction_report(done, page)}")


def _show(done: "Reproduction") -> None:
    from eegnas.reporting.tables import COMPARISON_HEADER, comparison_cells

    print(f"{done.citation}. Plain accuracy, with its 95 % interval.")
    for title, rows in groupby(done.rows, lambda row: row.table):
        print(f"\n{title}")
        print_table(COMPARISON_HEADER, map(comparison_cells, rows), left=(0, 6))
    print("", *done.remarks(), sep="\n")
