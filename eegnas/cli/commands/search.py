"""`eegnas search`."""

import shlex
from pathlib import Path
from time import monotonic
from typing import TYPE_CHECKING, Annotated, Any, Literal

from typer import Exit, Option

from eegnas.cli import options
from eegnas.cli.data_options import Data, data_flags
from eegnas.cli.output import note, print_json
from eegnas.cli.score_tables import print_evaluation, print_front
from eegnas.errors import RunError

if TYPE_CHECKING:
    from eegnas.evaluation.nested import Nested
    from eegnas.study.stored_study import StoredStudy


@data_flags()
def search(
    space: options.Space = "compact",
    data: Data = None,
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
    max_ram: Annotated[
        str | None,
        Option(metavar="64kB", help="A hard limit on float activations; with --target, on the C file."),
    ] = None,
    max_flash: Annotated[
        str | None, Option(metavar="32kB", help="A hard limit on the C file, for --target.")
    ] = None,
    max_channels: Annotated[int | None, Option(min=1, help="Choose this many electrodes.")] = None,
    target: Annotated[
        str | None, Option(metavar="cortex-m4", help="Count instructions on this core, in place of latency.")
    ] = None,
    false_alarms: Annotated[
        float | None, Option(metavar="PER_DAY", help="Choose the most sensitive detector within this rate.")
    ] = None,
    predictions: options.Predictions = None,
    workers: options.Workers = None,
    gpus_per_trial: options.Gpus = None,
    ray: options.RayAddress = None,
    db: options.Db = options.DEFAULT_DB,
    storage: options.Storage = None,
    as_json: options.Json = False,
    **reading: Any,
) -> None:
    """Search a space for accurate and fast models."""
    began = monotonic()
    from eegnas.api.searching import make_request, search_and_report
    from eegnas.evaluation.predictions_file import check_predictions_path
    from eegnas.searching.settings import SearchOptions
    from eegnas.workers.placement import Compute

    asked = SearchOptions(
        space=space,
        name=name,
        trials=trials,
        time=time,
        epochs=epochs,
        split=split,
        seed=seed,
        protocol=protocol,
        nested=nested,
        max_latency=max_latency,
        max_params=max_params,
        max_ram=max_ram,
        max_flash=max_flash,
        max_channels=max_channels,
        target=target,
        false_alarms=false_alarms,
        compute=Compute(workers, gpus_per_trial, ray),
        db=db,
        storage=storage,
        predictions=check_predictions_path(predictions),
    )
    done = search_and_report(make_request(asked, data, reading, began), asked)
    if as_json:
        print_json((done.nested or done.study).summary())
    elif done.nested:
        _print_nested(done.nested)
    else:
        print_front(done.study)
    if done.report:
        note(f"\nReport: {done.report}")
    if not done.nested:
        _next_steps(done.study, db, storage)


def _print_nested(pooled: "Nested") -> None:
    print_evaluation(pooled.evaluation)
    print("\nEach fold's best model on validation was tested. Parameters and latency are their medians.")


def _next_steps(study: "StoredStudy", db: Path, storage: str | None) -> None:
    place = "" if db == options.DEFAULT_DB else f" --db {shlex.quote(str(db))}"
    place += " --storage URL" if storage else ""
    name, run = shlex.quote(study.name), study.info.runs[-1]
    if study.front and study.info.settings.on_device:
        note(f"Next:\n  eegnas export {name}{place} --pick best --out model.c")
        note("  eegnas bench model.c --target cortex-m4")
    elif study.front:
        note(f"Next:\n  eegnas dashboard{place}\n  eegnas export {name}{place} --pick best --out model.onnx")
        note("  eegnas predict model.onnx FILE")
    if run.interrupted:
        note(f"To go on, run the same command with --name {name}.")
        raise Exit(1)
    if study.counts["waiting"]:
        note(f"Waiting trials ran out of time. The same command with --name {name} goes on with them.")
    if study.front:
        return
    if study.counts["waiting"] or not (study.trials or run.refused):
        raise RunError(f"The time ran out before any training. Go on with --name {name} and more --time.")
    usual = max(run.refused, key=run.refused.__getitem__, default=None)
    reason = study.trials[-1].reason if study.trials or not usual else run.last_refusals[usual]
    raise RunError(
        f"No trial got through. A typical reason: {reason}. Loosen the limits, or give more --trials."
    )
