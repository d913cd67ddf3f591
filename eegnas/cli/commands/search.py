"""`eegnas search`."""

import shlex
from time import monotonic
from typing import TYPE_CHECKING, Annotated, Any

from typer import Exit, Option

from eegnas.cli import options
from eegnas.cli.data_options import Data, data_flags, run_flags
from eegnas.cli.output import note, print_json
from eegnas.cli.search_result import print_answer, print_overview
from eegnas.errors import RunError
from eegnas.searching.options import SearchOptions

if TYPE_CHECKING:
    from eegnas.study.stored_study import StoredStudy

Space = Annotated[str, Option("--space", help="A YAML file, or a name from `eegnas spaces`.")]


@data_flags()
@run_flags(SearchOptions, space=Space)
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
    _next_steps(study)
    if not as_json:
        print_answer(study)
    _check_has_ended_well(study)


def _next_steps(study: "StoredStudy") -> None:
    name, command = shlex.quote(study.name), study.store.command
    if study.front:
        file, use = _file_and_its_use(study)
        note(f"All scores: {command('front', study.name)}")
        note(f"The layers: {command('describe', f'{study.name}:best')}")
        note(f"To use it:  {command('export', study.name, '--out', file)}\n            eegnas {use}")
    if study.info.runs[-1].interrupted:
        note(f"To go on, run the same command with --name {name}.")
    elif study.counts["waiting"] and not study.info.nested:
        note(f"Waiting trials ran out of time. The same command with --name {name} goes on with them.")


def _file_and_its_use(study: "StoredStudy") -> tuple[str, str]:
    """What to export, and the command that is likely to come next."""
    settings = study.info.settings
    stem, suffix = (
        "model-SUBJECT" if study.info.data.per_subject else "model",
        "c" if settings.on_device else "onnx",
    )
    if settings.calibrate:
        return "model.onnx", f"calibrate model.onnx --data DATA --out mine.{suffix}"
    if settings.on_device:
        return "model.c", f"bench {stem}.c --target cortex-m4"
    return "model.onnx", f"{'detect' if study.front[0].final.detector else 'predict'} {stem}.onnx FILE"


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
