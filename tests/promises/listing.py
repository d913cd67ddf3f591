"""What programs and space files may rely on, as lines of text. A line of a released list is never changed."""

import inspect
import re
from dataclasses import fields
from importlib import import_module
from pathlib import Path
from typing import Literal, get_args, get_origin, get_type_hints

HERE = Path(__file__).parent
_NAMED_BY_THE_DATA = {
    "classes",
    "per_class",
    "per_subject",
    "probabilities",
    "groups_per_class",
    "versions",
    "choices",
    "bands",
    "band_intervals",
    "channel_intervals",
    "channels",
    "covariates",
    "examples",
    "units",
}


def promised(name):
    return set((HERE / f"{name}.txt").read_text().splitlines())


def promised_before_widening(line):
    """An argument that is optional now keeps the promise of the required one."""
    return re.sub(r", optional$|=None(?=\))", "", line)


def words(hint):
    """Those of any `Literal` in a type."""
    if get_origin(hint) is Literal:
        return list(get_args(hint))
    return [word for inner in get_args(hint) for word in words(inner)]


def commands():
    from typer.main import get_command

    from eegnas.cli.main import app

    for name, command in get_command(app).commands.items():
        hints = get_type_hints(getattr(import_module(f"eegnas.cli.commands.{name}"), name))
        arguments = [parameter for parameter in command.params if parameter.param_type_name == "argument"]
        for place, parameter in enumerate(arguments, 1):
            yield f"{name} argument {place}{'' if parameter.required else ', optional'}"
        for parameter in (parameter for parameter in command.params if parameter not in arguments):
            default = (
                "required"
                if parameter.required
                else "switch"
                if parameter.is_flag
                else f"= {parameter.default}"
            )
            yield f"{name} {parameter.opts[0]} {default}"
            yield from (f"{name} {parameter.opts[0]} takes {word}" for word in words(hints[parameter.name]))


def python():
    import eegnas
    from eegnas.api.running.models import Model
    from eegnas.api.studies import NestedStudy, Study
    from eegnas.runtime.answers import Estimate, Prediction
    from eegnas.runtime.detect.detector import Detector, Skipped
    from eegnas.runtime.detect.merging import Event
    from eegnas.runtime.live.stream import Stream

    members = {name: getattr(eegnas, name) for name in eegnas.__all__}
    estimators = eegnas.SearchClassifier, eegnas.SearchRegressor
    members |= {f"{kind.__name__}.__init__": kind.__init__ for kind in estimators}
    for kind in (Study, NestedStudy, Model, Detector, Stream, *estimators):
        ours = [base for base in reversed(kind.__mro__) if base.__module__.startswith("eegnas")]
        members |= {
            f"{kind.__name__}.{name}": member
            for base in ours
            for name, member in vars(base).items()
            if name[0] != "_" and not name.endswith("_request")
        }
    for name, member in members.items():
        yield name
        if inspect.isfunction(member):
            for place, parameter in enumerate(inspect.signature(member).parameters.values()):
                where = "" if parameter.kind == parameter.KEYWORD_ONLY else f" at {place}"
                default = "" if parameter.default is parameter.empty else f"={parameter.default!r}"
                yield f"{name}({parameter.name}{default}){where}"
    detector = eegnas.load_model(HERE / "format-1" / "model.onnx").detector()
    yield from (
        f"Detector.{name}"
        for name in ("event_type", "positive", "skipped", "threshold")
        if hasattr(detector, name)
    )
    for kind in (Prediction, Estimate, Event, Skipped):
        yield from (f"{kind.__name__}.{field.name}" for field in fields(kind))
    data = eegnas.from_arrays([[0, 1, 2, 3] * 4, [3, 1, 2, 0] * 4], ["a", "b"], sfreq=4)
    yield from (
        f"Dataset.{name}"
        for name in ("x", "y", "classes", "groups", "subjects", "sessions", "recordings", "onsets")
        if hasattr(data, name)
    )


def language():
    from eegnas.space import schema
    from eegnas.space.architecture import Input, Recipe
    from eegnas.space.choices import Choice
    from eegnas.space.layers import KINDS
    from eegnas.space.space import built_in_spaces, load_space

    models = {
        "file": schema.SpaceFile,
        "data": schema.DefaultData,
        "choice": Choice,
        "input": Input,
        "recipe": Recipe,
        "stage": schema.Stage,
        "search": schema.SearchSection,
        "gate": schema.Gate,
        "protocol": schema.Procedure,
        "architecture": schema.Named,
    } | {f"layer {kind}": model for kind, model in KINDS.items()}
    for place, model in models.items():
        yield place
        keys = {
            key: field for key, field in model.model_fields.items() if key != "kind" or model is schema.Gate
        }
        if place.startswith("layer") and keys:
            yield f"{place}: a lone value is {next(iter(keys))}"
        for key, field in keys.items():
            default = (
                f"= {field.default}" if isinstance(field.default, str | int | float | None) else "optional"
            )
            yield f"{place}: {key} {'required' if field.is_required() else default}"
            yield from (f"{place}: {key} takes {word}" for word in words(field.annotation))
    for name in built_in_spaces():
        yield from (f"space {name} has {known}" for known in load_space(name).file.architectures)


def key_paths(value, path=""):
    if isinstance(value, list):
        for item in value:
            yield from key_paths(item, f"{path}[]")
    elif isinstance(value, dict):
        # With --per-subject, `per_subject` has fixed keys, of which `subjects` is one.
        is_named_by_the_data = path.rpartition(".")[2] in _NAMED_BY_THE_DATA and "subjects" not in value
        for key, item in value.items():
            inner = f"{path}.{'*' if is_named_by_the_data else key}"
            yield inner
            yield from key_paths(item, inner)


def assert_keys_are_kept(command, value):
    wanted = {line.partition(": ")[2] for line in promised("json") if line.startswith(f"{command}: ")}
    assert wanted
    assert not wanted - set(key_paths(value))
