"""`calibrate`."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from eegnas.api.running.models import Model, as_model, warn_of_limits
from eegnas.data.options import OPEN_FOR_A_MODEL, refuse_fixed_options, takes_data_options
from eegnas.errors import InputError
from eegnas.outputs import C_CODE, CARD, MODEL, Output, claim, write_together
from eegnas.runtime.inputs import WARNING

if TYPE_CHECKING:
    from eegnas.calibrating.model_file import CalibratedModel


@takes_data_options(OPEN_FOR_A_MODEL)
def calibrate(
    model: str | Path | Model,
    data: Any,
    *,
    out: str | Path,
    map: str | Mapping[str, str] | None = None,
    missing: str | None = None,
    overwrite: bool = False,
    **reading: Any,
) -> dict[str, Any]:
    """Fit an exported ONNX model to one person's labelled data, and return what `eegnas calibrate --json` prints.

    The arguments are that command's flags. `out` ends in `.onnx` or `.c`.
    """
    done = calibrate_to_file(as_model(model), data, out, map, missing, overwrite, reading)
    warn_of_limits(*(WARNING + text for text in done.warnings))
    return summary(done, out)


def summary(done: "CalibratedModel", out: str | Path) -> dict[str, Any]:
    method = done.metadata.calibration
    return {
        "out": str(out),
        **done.calibrated.model_dump(mode="json", include={"data", "examples", "expected"}),
        "learnt_from_people": method.people,
        "aligned": method.covariance is not None,
        "warnings": done.warnings,
    }


def calibrate_to_file(
    model: Model,
    data: Any,
    out: str | Path | None,
    class_map: str | Mapping[str, str] | None,
    missing: str | None,
    overwrite: bool,
    reading: dict[str, Any],
) -> "CalibratedModel":
    """Without `out` nothing is written."""
    from eegnas.calibrating.model_file import calibrate_model
    from eegnas.data.dataset import Dataset
    from eegnas.evaluation.class_pairing import pair_targets, parse_map
    from eegnas.evaluation.model_data import load_for_model

    refuse_fixed_options("calibrate", reading)
    runner, metadata = model._runner, model._runner.metadata
    if runner.format != "onnx":
        raise InputError(
            f"{model._name} is no ONNX file, and only those can be calibrated. Export it as one."
        )
    if out is not None:
        _claim(model, out, overwrite, [model._name])
    if isinstance(data, Dataset):  # Its warnings are about splitting it.
        data = replace(data, warnings=())
    found = load_for_model(runner, data, grouped=False, missing=missing, **reading)
    dataset, _ = pair_targets(found, metadata, parse_map(class_map, metadata.classes), None)
    if dataset.classes != metadata.classes:
        raise InputError(
            f"The classes of {dataset.name} are not the model's. Pair each with one of {', '.join(metadata.classes)}, "
            f"like --map {found.classes[0]}={metadata.classes[0]}."
        )
    done = calibrate_model(runner.graph, metadata, dataset)
    if out is not None:
        outputs = _claim(model, out, overwrite, [model._name, *dataset.files])
        files = done.files(outputs[0].path)
        write_together({output: files[output.path.name] for output in outputs})
    return done


def _claim(model: Model, out: str | Path, overwrite: bool, inputs: Sequence[str | Path]) -> list[Output]:
    path = Path(out).expanduser()
    if path.suffix.lower() not in (".onnx", ".c"):
        raise InputError(f"--out is {out}, but its name must end in .onnx or .c.")
    purposes = {path: MODEL}
    if path.suffix.lower() == ".c":
        from eegnas.firmware.c_model import c_paths, check_fits_a_device

        check_fits_a_device(model._runner.metadata.preparation, model._name)
        purposes = dict.fromkeys(c_paths(path), C_CODE)
    purposes[path.with_name(f"{next(iter(purposes)).name}.md")] = CARD
    return [claim(place, purpose, "--out", overwrite, inputs) for place, purpose in purposes.items()]
