"""`eegnas search`."""

import shlex
from collections import Counter
from pathlib import Path
from time import monotonic
from typing import TYPE_CHECKING, Annotated, Literal

from typer import Exit, Option

from eegnas.cli import data_options as reading
from eegnas.cli import options
from eegnas.cli.output import note, print_json
from eegnas.cli.score_tables import print_evaluation, print_front
from eegnas.errors import RunError

if TYPE_CHECKING:
    from eegnas.evaluation.nested import Nested
    from eegnas.study.stored_study import StoredStudy


def search(
    space: options.Space = "compact",
    data: reading.Data = None,
    name: Annotated[str | None, Option(metavar="STUDY", help="Name the study, or go on with it.")] = None,
    trials: Annotated[int | None, Option(min=1, help="The study's total, pruned ones included.")] = None,
    time: Annotated[str | None, Option(metavar="10m", help="How long this run may take, all told.")] = None,
    epochs: Annotated[str | None, Option(metavar="10,150", help="Each stage's total.")] = None,
    split: Annotated[
        Literal["grouped", "random"] | None,
        Option(help="grouped, the default, keeps related examples together; random is the papers' way."),
    ] = None,
    seed: options.Seed = 0,
    protocol: Annotated[
        str | None, Option(metavar="paper", help="Follow a procedure from the space.")
    ] = None,
    nested: Annotated[
        int | None, Option(min=2, metavar="K", help="Search inside K outer folds, and pool their test parts.")
    ] = None,
    max_latency: Annotated[str | None, Option(metavar="0.2ms", help="A hard limit.")] = None,
    max_params: Annotated[int | None, Option(min=1, help="A hard limit.")] = None,
    max_ram: Annotated[str | None, Option(metavar="64kB", help="A hard limit on float activations.")] = None,
    workers: options.Workers = None,
    gpus_per_trial: options.Gpus = None,
    ray: options.RayAddress = None,
    db: options.Db = options.DEFAULT_DB,
    storage: options.Storage = None,
    sfreq: reading.Sfreq = None,
    channels: reading.Channels = None,
    window: reading.Window = None,
    first: reading.First = None,
    skip_bad: reading.SkipBad = False,
    bandpass: reading.Bandpass = None,
    notch: reading.Notch = None,
    reference: reading.Reference = None,
    group_by: reading.GroupBy = None,
    as_json: options.Json = False,
) -> None:
    """Search a space for accurate and fast models."""
    began, given = monotonic(), locals()
    from eegnas.api.searching import Wish, search_and_report
    from eegnas.evaluation.nested import nested_search
    from eegnas.searching.terminal import watching
    from eegnas.study.store import Store
    from eegnas.workers.placement import Compute

    settings = {
        k: given[k] for k in ("epochs", "split", "seed", "protocol", "max_latency", "max_params", "max_ram")
    }
    compute = Compute(workers, gpus_per_trial, ray)
    request = Wish(space, data, name, trials, time, compute, settings, options.data_options(given)).request(
        began
    )
    store = Store(db, storage, create=True)
    if nested:
        from eegnas.report.dashboard.extras import DashboardExtras
        from eegnas.report.pages.html_files import write_evaluation_report

        with watching(quiet=False) as observer:
            pooled = nested_search(request, nested, store, [observer, DashboardExtras()])
        _show_nested(pooled, as_json)
        note(f"Report: {write_evaluation_report(pooled.evaluation, request.dataset)}")
        return
    with watching(quiet=False) as observer:
        study, report = search_and_report(request, store, observer)
    if as_json:
        print_json(study.summary())
    else:
        print_front(study)
    _next_steps(study, report, db, storage)


def _show_nested(pooled: "Nested", as_json: bool) -> None:
    if as_json:
        print_json(pooled.summary())
        return
    print_evaluation(pooled.evaluation)
    print("\nEach fold's best model on validation was tested. Parameters and latency are their medians.")
    if pooled.baseline:
        wins = pooled.baseline.balanced_accuracy > pooled.evaluation.scores.balanced_accuracy
        print(f"The baseline on the same folds: {pooled.baseline}{'. It beats the search' * wins}.")


def _next_steps(study: "StoredStudy", report: Path | None, db: Path, storage: str | None) -> None:
    place = "" if db == options.DEFAULT_DB else f" --db {shlex.quote(str(db))}"
    place += " --storage URL" if storage else ""
    name = shlex.quote(study.name)
    if report:
        note(f"\nReport: {report}")
    if study.front:
        note(f"Next:\n  eegnas dashboard{place}\n  eegnas export {name}{place} --pick best --out model.onnx")
        note("  eegnas predict model.onnx FILE")
    if study.info.runs[-1].interrupted:
        note(f"To go on, run the same command with --name {name}.")
        raise Exit(1)
    if study.front and study.counts["waiting"]:
        note(f"Waiting trials ran out of time. The same command with --name {name} goes on with them.")
    if not study.front:
        causes = Counter(trial.cause or "waiting" for trial in study.trials)
        usual = causes.most_common(1)[0][0] if causes else "waiting"
        reason = next((t.reason for t in reversed(study.trials) if t.cause == usual), None)
        if usual == "waiting" or causes["waiting"]:
            raise RunError(
                f"The time ran out before a model was done. Go on with --name {name} and more --time."
            )
        raise RunError(
            f"No trial got through. A typical reason: {reason}. Loosen the limits, or give more --trials."
        )
