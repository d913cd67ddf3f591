"""`eegnas search --nested` without its final search on all the data, which adds nothing to the score.

python -m benchmarks.targets.suite_folds FLAGS...

It takes that command's flags, which must give --nested and --name, and prints the pooled result as JSON.
"""

import json
import sys
from time import monotonic

import typer

from eegnas.api.searching import make_request
from eegnas.cli.main import app
from eegnas.data.options import DECLARED
from eegnas.evaluation.nested import search_folds
from eegnas.progress import watching
from eegnas.reporting.dashboard.extras import DashboardExtras
from eegnas.searching.driver.run import Driver
from eegnas.searching.options import OFFERED, SearchOptions
from eegnas.study.storage.store import Store


def main(flags: list[str]) -> None:
    given = typer.main.get_command(app).commands["search"].make_context("search", flags).params
    options = SearchOptions(**{name: given[name] for name in OFFERED})
    reading = {name: value for name, value in given.items() if name in DECLARED}
    request = make_request(options, given["data"], reading, monotonic())
    store = Store(options.db, create=True)
    with watching(quiet=False) as progress, Driver(store, progress, DashboardExtras()) as driver:
        pooled = search_folds(driver, request, options.name, options.nested)
    print(json.dumps(pooled.result.summary(options.name)))


if __name__ == "__main__":
    main(sys.argv[1:])
