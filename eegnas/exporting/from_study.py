"""From a study to checked model files, each with its card."""

import warnings
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from eegnas.data.dataset import Dataset
from eegnas.data.runs import with_context
from eegnas.errors import InputError, worded
from eegnas.exporting.check import moved_in_words
from eegnas.exporting.comparison import Figures, described_in_int8, loss_warnings
from eegnas.exporting.description import describe_model
from eegnas.exporting.target import ExportTarget, export_command, plan_target
from eegnas.metrics.scores import AnyScores, score_rows
from eegnas.outputs import C_CODE, CARD, MODEL, Output, claim, write_together
from eegnas.runtime.metadata import Metadata
from eegnas.runtime.runners import Runner, time_runners
from eegnas.seeding import seeded
from eegnas.study.cautions import search_cautions
from eegnas.study.model_cautions import model_cautions
from eegnas.study.records import Trial
from eegnas.study.stored_study import StoredStudy
from eegnas.study.subject_view import views_of

Data = Dataset | str | Path | None


@dataclass
class Exported:
    trial: Trial
    path: Path
    metadata: Metadata
    files: dict[Path, bytes] = field(default_factory=dict)
    facts: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    """Where this file falls short of what it could be."""
    cautions: list[str] = field(default_factory=list)
    """Those, and all of its search's."""
    comparison: dict[str, Figures] = field(default_factory=dict)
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
    overwrite: bool = False,
) -> list[Path]:
    """Write models of a study, each checked against the trained one and with a card, and give their paths.

    Args:
        pick: `best`, `knee`, `fastest` or `all` of the front, or a trial's number.
        format: `onnx`, `litert`, `keras` or `c`. By default it follows the ending of `out`, or else is ONNX.
        out: A file or a folder. By default the current folder.
        int8: Quantise a LiteRT or C model, and warn if it loses more than a point on the test part.
        c_array: Also write a C header for LiteRT Micro.
        max_latency_ms: Pick only among models this fast.
        data: For the int8 test score: the study's data, if it has moved or came from memory.
        overwrite: Replace files that eegnas did not write, or that were changed since.
    """
    done = write_exports(
        study, pick, plan_target(format, out, int8, c_array), max_latency_ms, data, overwrite
    )
    for warning in (warning for exported in done for warning in exported.warnings):
        warnings.warn(worded(warning), stacklevel=2)
    return [exported.path for exported in done]


def write_exports(
    study: StoredStudy,
    pick: str | int,
    target: ExportTarget,
    max_latency_ms: float | None = None,
    data: Data = None,
    overwrite: bool = False,
) -> list[Exported]:
    """Nothing is written until every model has passed its check."""
    trials = study.pick(pick, max_latency_ms)
    if data is not None and not target.int8:
        raise InputError("--data serves only the test score of --int8. Leave it out.")
    several = str(pick).strip().lower() == "all"
    paths = {trial.number: target.path(study.name, trial, several) for trial in trials}
    models = {
        path.with_stem(path.stem + ending): (view, view.trials[number])
        for ending, view in views_of(study).items()
        for number, path in paths.items()
    }
    outputs = {out.path: out for path in models for out in _claim_files(study, path, target, overwrite)}
    untested: list[str] = []
    dataset = _reload(study, data, untested) if target.int8 else None
    done = [_export(view, trial, target, path, dataset, untested) for path, (view, trial) in models.items()]
    write_together({outputs[path]: content for exported in done for path, content in exported.files.items()})
    return done


def _claim_files(study: StoredStudy, model: Path, target: ExportTarget, overwrite: bool) -> list[Output]:
    from eegnas.firmware.c_model import c_paths

    purposes = dict.fromkeys(c_paths(model), C_CODE) if target.format == "c" else {model: MODEL}
    if target.c_array:
        purposes[_array_path(model)] = C_CODE
    purposes[_card_path(model)] = CARD
    return [claim(path, purpose, "--out", overwrite, study.inputs) for path, purpose in purposes.items()]


def _card_path(model: Path) -> Path:
    return model.with_name(f"{model.name}.md")


def _array_path(model: Path) -> Path:
    return model.with_name(f"{model.name}.h")


def _reload(study: StoredStudy, data: Data, cautions: list[str]) -> Dataset | None:
    from eegnas.data.load import as_stored, load_data

    known = study.info.data
    try:
        if data is None and known.load_arguments is None:
            raise InputError("The study's data came from memory.")
        moved: dict[str, Any] = {} if data is None else {"data": data}
        dataset = data if isinstance(data, Dataset) else load_data(**(known.load_arguments or {}) | moved)
        if not (stored := as_stored(dataset, known.fingerprint, known.preparation)):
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
    study: StoredStudy,
    trial: Trial,
    target: ExportTarget,
    path: Path,
    dataset: Dataset | None,
    warnings: list[str],
) -> Exported:
    from eegnas.exporting.card import model_card
    from eegnas.exporting.formats import as_onnx, pack

    result = Exported(trial, path, describe_model(study, trial), warnings=list(warnings))
    if target.format == "c":
        _in_c(result, study, target.int8, dataset)
    elif target.format == "onnx":
        result.files[path] = pack("onnx", as_onnx(study.graph(trial), result.metadata).bare, result.metadata)
        result.facts.append(
            "ONNX: the graph that the search compared with the trained model, timed and scored."
        )
    else:
        with seeded(0):
            _through_keras(result, study, target, dataset)
    if trial.latency_ms:
        result.facts.append(
            f"In the search, as ONNX: {trial.latency_ms:.3g} ms a window on {study.info.hardware}."
        )
    test = trial.final.test or (study.info.nested.scores if study.info.nested else None)
    test = result.comparison["int8"].test if result.comparison else test
    result.cautions = list(dict.fromkeys([*result.warnings, *search_cautions(study, trial)]))
    result.warnings += model_cautions(study.info, trial, study.front)
    card = model_card(
        path.name, result.metadata, result.facts, result.cautions, test, in_c=target.format == "c"
    )
    result.files[_card_path(path)] = card.encode()
    return result


def _through_keras(
    result: Exported, study: StoredStudy, target: ExportTarget, dataset: Dataset | None
) -> None:
    from eegnas.exporting.formats import NAMES, convert, pack
    from eegnas.exporting.keras_form import keras_form

    trial, format, examples = result.trial, target.format, study.training_examples()
    assert format != "c"
    source = keras_form(trial.built, study.model(trial)), study.graph(trial), result.metadata
    made = convert(*source, examples, format)
    if target.int8:
        plain, made = made, convert(*source, examples, format, int8=True)
        result.facts.append(
            f"LiteRT in int8, calibrated on {len(examples):,} training examples, where "
            f"{moved_in_words(made.gap, result.metadata.target)}."
        )
        times = time_runners([plain.runner, made.runner], 0.3)
        figures = (
            Figures(
                len(form.bare),
                float(np.median(ms)),
                _test_score(study, dataset, partial(_one_by_one, form.runner)),
            )
            for form, ms in zip((plain, made), times, strict=True)
        )
        _compare(result, *figures)
    else:
        result.facts.append(
            f"{NAMES[format]}, within {made.gap:.1g} of the trained model on training examples."
        )
    result.files[result.path] = pack(format, made.bare, result.metadata)
    if target.c_array:
        _add_header(result, study, made.bare)


def _in_c(result: Exported, study: StoredStudy, int8: bool, dataset: Dataset | None) -> None:
    from eegnas.exporting.c_export import convert_to_c
    from eegnas.firmware.c_model import check_fits_a_device

    check_fits_a_device(result.metadata.preparation, f"Trial {result.trial.number}")
    source = study.graph(result.trial), result.metadata, study.training_examples(), result.path.stem
    made = convert_to_c(*source)
    if int8:
        plain, made = made, convert_to_c(*source, int8=True)
        figures = (
            Figures(form.model.code.tables.bytes, form.latency_ms, _test_score(study, dataset, form.run))
            for form in (plain, made)
        )
        _compare(result, *figures)
    result.facts += made.facts()
    if made.latency_ms is None:
        result.warnings.append(
            "There is no C compiler here, so the C was not compiled or compared with the model."
        )
    result.files |= {
        result.path.with_name(name): text.encode() for name, text in made.files.by_name().items()
    }


def _one_by_one(runner: Runner, examples: np.ndarray, rows: np.ndarray) -> np.ndarray:
    return np.concatenate([runner.run(examples[row][None]) for row in rows])


def _test_score(
    study: StoredStudy, dataset: Dataset | None, run: Callable[[np.ndarray, np.ndarray], np.ndarray]
) -> AnyScores | None:
    rows = study.split_rows()["test"]
    if dataset is None or not len(rows):
        return None
    return score_rows(
        dataset, rows, with_context(dataset, rows, run(dataset.x, rows)), study.info.settings.metric
    )


def _compare(result: Exported, plain: Figures, small: Figures) -> None:
    if result.trial.built.has_fixed_features:
        result.facts.append("Its features, and any trees, stay in float. So int8 saves little.")
    result.comparison = {"float": plain, "int8": small}
    result.warnings += loss_warnings(result.trial.number, plain, small)
    result.metadata = described_in_int8(result.metadata, small, result.warnings)


def _add_header(result: Exported, study: StoredStudy, bare: bytes) -> None:
    from eegnas.exporting.c_array import c_header, check_runs_on_micro, micro_fact

    check_runs_on_micro(bare, result.trial.number, export_command(study, result.trial, "model.c"))
    result.files[_array_path(result.path)] = c_header(bare, result.metadata, result.path.stem).encode()
    result.facts.append(micro_fact(bare))
