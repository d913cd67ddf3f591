"""From a study to checked model files, each with its card."""

import warnings
from contextlib import ExitStack
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from eegnas.data.dataset import Dataset
from eegnas.data.runs import with_context
from eegnas.errors import InputError
from eegnas.export.description import describe_model
from eegnas.export.target import ExportTarget, plan_target
from eegnas.files import replacing
from eegnas.metrics.scores import Scores, score_rows
from eegnas.runtime.metadata import Metadata
from eegnas.runtime.runners import time_runners
from eegnas.study.records import Trial
from eegnas.study.stored_study import StoredStudy

if TYPE_CHECKING:
    from eegnas.export.formats import Checked

ALLOWED_LOSS = 0.01
Data = Dataset | str | Path | None


class LiteRtFigures(NamedTuple):
    """Of a LiteRT model without its description, on this machine."""

    bytes: int
    latency_ms: float
    test: Scores | None


@dataclass
class Exported:
    trial: Trial
    path: Path
    metadata: Metadata
    files: dict[Path, bytes] = field(default_factory=dict)
    facts: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    comparison: dict[str, LiteRtFigures] = field(default_factory=dict)
    """`float` and `int8`, for an int8 export."""


def export_study(
    study: StoredStudy,
    *,
    pick: str | int = "best",
    format: str | None = None,
    out: str | Path | None = None,
    int8: bool = False,
    c_array: bool = False,
    max_latency_ms: float | None = None,
    data: Data = None,
) -> list[Path]:
    """Write models of a study, each checked against the trained one and with a card, and give their paths.

    Args:
        pick: `best`, `knee`, `fastest` or `all` of the front, or a trial's number.
        format: `onnx`, `litert` or `keras`. By default it follows the ending of `out`, or else is ONNX.
        out: A file or a folder. By default the current folder.
        int8: Quantise a LiteRT model, and warn if it loses more than a point on the test part.
        c_array: Also write a C header for LiteRT Micro.
        max_latency_ms: Pick only among models this fast.
        data: For the int8 test score: the study's data, if it has moved or came from memory.
    """
    done = write_exports(study, pick, plan_target(format, out, int8, c_array), max_latency_ms, data)
    for warning in (warning for exported in done for warning in exported.warnings):
        warnings.warn(warning, stacklevel=2)
    return [exported.path for exported in done]


def write_exports(
    study: StoredStudy,
    pick: str | int,
    target: ExportTarget,
    max_latency_ms: float | None = None,
    data: Data = None,
) -> list[Exported]:
    """Nothing is written until every model has passed its check."""
    trials = study.pick(pick, max_latency_ms)
    for trial in trials:
        target.check(trial)
    if data is not None and not target.int8:
        raise InputError("--data serves only the test score of --int8. Leave it out.")
    cautions: list[str] = []
    dataset = _reload(study, data, cautions) if target.int8 else None
    several = str(pick).strip().lower() == "all"
    done = [
        _export(study, trial, target, target.path(study.name, trial, several), dataset) for trial in trials
    ]
    done[0].warnings[:0] = cautions
    with ExitStack() as stack:
        for path, content in (file for exported in done for file in exported.files.items()):
            stack.enter_context(replacing(path)).write_bytes(content)
    return done


def _reload(study: StoredStudy, data: Data, cautions: list[str]) -> Dataset | None:
    from eegnas.data.load import as_stored, load_data

    known = study.info.data
    try:
        if data is None and known.load_arguments is None:
            raise InputError("The study's data came from memory.")
        moved: dict[str, Any] = {} if data is None else {"data": data}
        dataset = data if isinstance(data, Dataset) else load_data(**(known.load_arguments or {}) | moved)
        if not (stored := as_stored(dataset, known.fingerprint, known.preparation.channels)):
            raise InputError(
                f'{dataset.name} is not the data of "{study.name}": its signals or labels differ.'
            )
    except InputError as error:
        if data is not None:
            raise InputError(f"{error} Give the study's own data with --data.") from None
        cautions.append(f"The int8 model has no test score. {error} Give the study's data with --data.")
        return None
    return stored


def _export(
    study: StoredStudy, trial: Trial, target: ExportTarget, path: Path, dataset: Dataset | None
) -> Exported:
    from eegnas.export.card import model_card
    from eegnas.export.formats import NAMES, convert, pack
    from eegnas.export.keras_form import keras_form

    result = Exported(trial, path, describe_model(study, trial))
    source = keras_form(trial.built, study.model(trial)), study.graph(trial), result.metadata
    examples = study.training_examples()
    made = convert(*source, examples, target.format)
    if target.int8:
        plain, made = made, convert(*source, examples, target.format, int8=True)
        result.facts.append(
            f"LiteRT in int8, calibrated on {len(examples):,} training examples, where it moves "
            f"{made.gap:.2g} of the probability on average."
        )
        if trial.built.family != "network":
            result.warnings.append(
                f"In trial {trial.number} only linear heads become int8. Its filters, spectra and trees stay in float."
            )
        _compare(result, plain, made, dataset, study)
    else:
        result.facts.append(
            f"{NAMES[target.format]}, within {made.gap:.1g} of the trained model on training examples."
        )
    if caveat := study.training_caveat(trial):
        result.warnings.append(caveat)
    if trial.latency_ms:
        result.facts.append(
            f"In the search, as ONNX: {trial.latency_ms:.3g} ms a window on {study.info.hardware}."
        )
    result.files[path] = pack(target.format, made.bare, result.metadata)
    if target.c_array:
        _add_header(result, made.bare)
    limits = [*result.warnings, *study.info.data.warnings]
    result.files[path.with_name(f"{path.name}.md")] = model_card(
        path.name, result.metadata, result.facts, limits
    ).encode()
    return result


def _compare(
    result: Exported, plain: "Checked", small: "Checked", dataset: Dataset | None, study: StoredStudy
) -> None:
    rows, metric = study.split_rows()["test"], study.info.settings.metric
    times = time_runners([plain.runner, small.runner], 0.3)
    for name, made, own in zip(("float", "int8"), (plain, small), times, strict=True):
        test = None
        if dataset is not None and len(rows):
            probabilities = np.concatenate([made.runner.run(dataset.x[row][None]) for row in rows])
            test = score_rows(dataset, rows, with_context(dataset, rows, probabilities), metric)
        result.comparison[name] = LiteRtFigures(len(made.bare), float(np.median(own)), test)
    before, after = result.comparison["float"].test, result.comparison["int8"].test
    if before and after and (loss := before.metric.value - after.metric.value) > ALLOWED_LOSS:
        result.warnings.append(
            f"In int8, trial {result.trial.number} loses {100 * loss:.1f} points of {metric.label} on "
            f"the test part: {before.metric.alone} becomes {after.metric.alone}."
        )
    # The float model's scores are not this file's.
    changes = {
        "scores": {"test": after.summary()} if after else {},
        "origin": result.metadata.origin | {"int8": True},
    }
    result.metadata = result.metadata.model_copy(update=changes)


def _add_header(result: Exported, bare: bytes) -> None:
    from eegnas.export.c_array import c_header
    from eegnas.export.flatbuffer import Flatbuffer

    model, path = Flatbuffer(bare), result.path
    result.files[path.with_name(f"{path.name}.h")] = c_header(bare, result.metadata, path.stem).encode()
    result.facts.append(
        f"On LiteRT Micro: {len(bare) / 1000:,.1f} kB of flash, an estimated "
        f"{model.ram_bytes() / 1000:,.0f} kB of RAM, and the operators {', '.join(model.operators())}."
    )
