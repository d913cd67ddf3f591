"""Brings a trial's record of format 1 or 2 up to today's. Reading changes nothing on disk.

Optuna freezes a finished trial, so a study that has gone on holds records of several formats. An older one is known
by its architecture, which does not say its kind.
"""

from typing import Any

Record = dict[str, Any]
_HEADS = ("ridge", "trees")
_OF_A_MODEL = ("epochs", "validation", "folds")


def upgraded(record: Record) -> Record:
    stored = record.get("architecture")
    if not isinstance(stored, dict) or "kind" in stored:
        return record
    architecture = _architecture(stored)
    kind, stages, partial = architecture["kind"], record.get("stages", []), record.get("partial")
    if kind != "network":
        stages = [stage | {"epochs": None} for stage in stages]
        partial = partial and partial | {"epochs": None}
    model = None
    if kind == "ensemble":
        model, stages = _model(stages[-1], "combined"), []
    elif record.get("state") == "complete":
        model = _model(stages[-1], "validated")
    elif partial:
        model = _model(partial, "partial") | {"curve": [] if partial in stages else partial["curve"]}
    return record | {"architecture": architecture, "stages": stages, "model": model}


def _model(stage: Record, status: str) -> Record:
    return {key: stage[key] for key in _OF_A_MODEL} | {"status": status}


def _architecture(stored: Record) -> Record:
    problem, layers = {"band_limited": False} | stored["problem"], stored["layers"]
    if members := stored.get("members"):
        members = [member | {"architecture": _architecture(member["architecture"])} for member in members]
        return {"kind": "ensemble", "problem": problem, "members": members}
    shared = {"problem": problem, "input": stored["input"]}
    if len(layers) == 2 and layers[1]["kind"] in _HEADS:
        return shared | {"kind": "pipeline", "features": layers[0], "head": layers[1]}
    return shared | {"kind": "network", "layers": layers, "recipe": stored["recipe"]}
