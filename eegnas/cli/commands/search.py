"""`eegnas search`."""

import shlex
from pathlib import Path
from time import monotonic
from typing import TYPE_CHECKING, Any

from typer import Exit

from eegnas.cli import options
from eegnas.cli.data_options import Data, annotation_of, data_flags
from eegnas.cli.output import note, print_json
from eegnas.cli.search_result import print_answer, print_overview
from eegnas.declared import takes_options
from eegnas.errors import RunError
from eegnas.searching.options import OFFERED, SearchOptions

if TYPE_CHECKING:
    from eegnas.study.stored_study import StoredStudy

_SHARED = {
    "space": options.Space,
    "seed": options.Seed,
    "predictions": options.Predictions,
    "overwrite": options.Overwrite,
    "workers": options.Workers,
    "gpus_per_trial": options.Gpus,
    "ray": options.RayAddress,
    "db": options.Db,
    "storage": options.Storage,
}
"""The flags that other commands have too."""


@data_flags()
@takes_options(SearchOptions, OFFERED, lambda name: _SHARED.get(name) or annotation_of(SearchOptions, name))
def search(data: Data = None, as_json: options.Json = False, **given: Any) -> None:
    """Search a space for accurate and fast models."""
    began = monotonic()
    from eegnas.api.searching import search_and_report
    from eegnas.api.studies import NestedStudy

    study, report = search_and_report(data, given, began)
    if as_json:
        print_json((NestedStudy(study) if study.info.nested else study).summary())
    else:
        print_overview(study)
    if report:
        note(f"\nReport: {report}")
    _next_steps(study, given["db"], given["storage"])
    if not as_json:
        print_answer(study)
    _check_has_ended_well(study)


def _next_steps(study: "StoredStudy", db: Path, storage: str | None) -> None:
    place = "" if db == options.DEFAULT_DB else f" --db {shlex.quote(str(db))}"
    place += " --storage URL" if storage else ""
    name, run = shlex.quote(study.name), study.info.runs[-1]
    file, use = "model.onnx", "predict model.onnx FILE"
    if study.info.settings.on_device:
        file, use = "model.c", "bench model.c --target cortex-m4"
    if study.info.settings.calibrate:
        file, use = "model.onnx", f"calibrate model.onnx --data DATA --out {file.replace('model', 'mine')}"
    if study.info.data.per_subject:
        use = use.replace("model", "model-SUBJECT")
    if study.front:
        note(f"All scores: eegnas front {name}{place}")
        note(f"The layers: eegnas describe {shlex.quote(f'{study.name}:best')}{place}")
        note(f"To use it:  eegnas export {name}{place} --out {file}\n            eegnas {use}")
    if run.interrupted:
        note(f"To go on, run the same command with --name {name}.")
    elif study.counts["waiting"] and not study.info.nested:
        note(f"Waiting trials ran out of time. The same command with --name {name} goes on with them.")


def _check_has_ended_well(study: "StoredStudy") -> None:
    name, run = shlex.quote(study.name), study.info.runs[-1]
    if run.interrupted:
        raise Exit(1)
    if study.front:
        return
    if study.counts["waiting"] or not (study.trials or run.refused):
        raise RunError(f"The time ran out before any training. Go on with --name {name} and more --time.")
    usual = max(run.refused, key=run.refused.__getitem__, default=None)
    reason = study.trials[-1].reason if study.trials or not usual else run.last_refusals[usual]
    raise RunError(
        f"No trial got through. A typical reason: {reason}. Loosen the limits, or give more --trials."
    )
