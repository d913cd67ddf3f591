"""Layers as the YAML writes them, with `$choice`, `repeat` and `choose`: checked on load, expanded per trial."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from string import ascii_lowercase
from typing import Any

from pydantic import BaseModel

from eegnas.errors import suggest
from eegnas.space.choices import MAX_REPEAT, ORDERS, Choice, Draw
from eegnas.space.document import Document, Where
from eegnas.space.layer_base import Impossible, Shape
from eegnas.space.layers import KINDS, Layer, Residual
from eegnas.units import parse_seconds

MAX_LAYERS = 500
_SIZES = {"kernel", "stride", "size", "window", "hop", "crop"}
_RELATIVE = re.compile(r"(\d*[1-9]\d*\.?\d*|\d*\.\d*[1-9]\d*) ?(%|ms|s)")

Drawn = tuple[str, dict[str, Any]]
"""A layer's kind and settings, with choices settled but sizes perhaps still in seconds."""


def choice_name(value: Any) -> str | None:
    return value[1:] if isinstance(value, str) and value.startswith("$") else None


def size_of(value: Any) -> tuple[str, float] | None:
    """The kind and size of a number, a duration or a percentage. None for a word."""
    if isinstance(value, int | float) and not isinstance(value, bool):
        return "number", value
    if size := _RELATIVE.fullmatch(str(value)):
        return ("%", float(size[1])) if size[2] == "%" else ("s", parse_seconds(size[0], "it"))
    return None


def in_samples(settings: Mapping[str, Any], length: int, rate: float) -> dict[str, Any]:
    """Turn sizes such as `100ms` and `25%` into samples, from 1 to `length`."""
    settled = dict(settings)
    for key in _SIZES & settled.keys():
        if (size := size_of(settled[key])) and size[0] != "number":
            samples = size[1] / 100 * length if size[0] == "%" else size[1] * rate
            settled[key] = max(1, min(round(samples), length))
    return settled


def _kind_and_settings(item: Any) -> tuple[str, Any]:
    """`flatten` and `dense: 16` are short for `flatten: {}` and `dense: {units: 16}`."""
    kind, settings = (item, None) if isinstance(item, str) else next(iter(item.items()))
    if kind in KINDS and settings is not None and not isinstance(settings, dict):
        first = next((key for key in KINDS[kind].model_fields if key != "kind"), "value")
        settings = {first: settings}
    return kind, settings or {}


@dataclass
class Checker:
    """Tries every option of every choice in the place where it is used."""

    document: Document
    choices: Mapping[str, Choice]
    used: set[str] = field(default_factory=set)

    def values(self, value: Any, where: Where) -> tuple[Any, ...]:
        if (name := choice_name(value)) is None:
            return (value,)
        if name not in self.choices:
            raise self.document.error(where, f'there is no choice "{name}". {suggest(name, self.choices)}')
        self.used.add(name)
        return self.choices[name].examples

    def orders(self) -> None:
        for name, choice in self.choices.items():
            where = ("choices", name, "order")
            for order in self.values(choice.order, where) if choice.order else ():
                if order not in ORDERS:
                    raise self.document.error(where, f'"{order}" is not an order. {suggest(order, ORDERS)}')
            if (inner := choice_name(choice.order)) and self.choices[inner].order:
                raise self.document.error(where, f'"{inner}" sets an order, so it cannot have one itself.')

    def settings(self, model: type[BaseModel], settings: Mapping[str, Any], where: Where) -> None:
        options = {key: self.values(value, (*where, key)) for key, value in settings.items()}
        first = {key: values[0] for key, values in options.items()}
        for variant in (first, *({**first, key: v} for key, values in options.items() for v in values[1:])):
            self.document.parse(model, in_samples(variant, 1000, 100), where)

    def layers(self, items: Any, where: Where) -> None:
        if not isinstance(items, list):
            raise self.document.error(
                where, "expected a list of layers, each on a line that starts with `-`."
            )
        for i, item in enumerate(items):
            if isinstance(item, dict) and "repeat" in item:
                self._repeat(item, (*where, i))
            elif isinstance(item, dict) and "choose" in item:
                self._choose(item, (*where, i))
            else:
                self._layer(item, (*where, i))

    def _keys(self, item: dict[str, Any], keys: tuple[str, ...], where: Where) -> None:
        for key in item.keys() - set(keys):
            raise self.document.error((*where, key), f'unknown key "{key}". {suggest(key, keys)}')

    def _repeat(self, item: dict[str, Any], where: Where) -> None:
        self._keys(item, ("repeat", "layers"), where)
        for count in self.values(item["repeat"], (*where, "repeat")):
            if not isinstance(count, int) or not 0 <= count <= MAX_REPEAT:
                raise self.document.error(
                    (*where, "repeat"), f"{count!r} is not a count from 0 to {MAX_REPEAT}."
                )
        self.layers(item.get("layers"), (*where, "layers"))

    def _choose(self, item: dict[str, Any], where: Where) -> None:
        self._keys(item, ("choose", "cases"), where)
        options = self.values(item["choose"], (*where, "choose"))
        name, cases = choice_name(item["choose"]), item.get("cases")
        if not name or not self.choices[name].options or not isinstance(cases, dict):
            raise self.document.error(where, "`choose` takes a `$choice` that lists options, and `cases`.")
        for case, layers in cases.items():
            inner = (*where, "cases", str(case))
            if case not in options:
                raise self.document.error(
                    inner, f"not an option of {name}. {suggest(case, map(str, options))}"
                )
            self.layers(layers, inner)
        for option in set(options) - cases.keys():
            raise self.document.error((*where, "cases"), f"add a case for {option}; `[]` means no layer.")

    def _layer(self, item: Any, where: Where) -> None:
        known = [*KINDS, "repeat", "choose"]
        if not item or not isinstance(item, str | dict):
            raise self.document.error(where, "a layer is written like `- conv: {filters: 16, kernel: 3}`.")
        kind, settings = _kind_and_settings(item)
        if kind not in KINDS:
            raise self.document.error(where, f'unknown layer "{kind}". {suggest(kind, known)}')
        if isinstance(item, dict) and len(item) > 1:
            raise self.document.error(
                where, f"indent the settings of {kind} further, and give each layer a `-`."
            )
        if kind == "residual":
            self._keys(settings, ("layers",), (*where, kind))
            self.layers(settings.get("layers"), (*where, kind))
        else:
            self.settings(KINDS[kind], settings, (*where, kind))


@dataclass
class Expander:
    """Draws a choice only when it is reached, so that a trial has no parameter that had no effect."""

    choices: Mapping[str, Choice]
    draw: Draw
    _visited: int = 0

    def value(self, value: Any, turn: int = 0, turns: int = 0) -> Any:
        if (name := choice_name(value)) is None:
            return value
        choice = self.choices[name]
        if turns and choice.order:
            order = self.value(choice.order) if turns > 1 else "constant"
            # Lettered, not numbered: the sort decides which layer gets which.
            count = 1 if order == "constant" else turns
            drawn = [self.draw(f"{name}_{ascii_lowercase[i]}", name, i, choice) for i in range(count)]
            return sorted(drawn, reverse=order == "decreasing")[turn % count]
        if turns and choice.each:
            return self.draw(f"{name}_{turn + 1}", name, turn, choice)
        return self.draw(name, name, 0, choice)

    def settings(self, settings: Mapping[str, Any], turn: int = 0, turns: int = 0) -> dict[str, Any]:
        return {key: self.value(value, turn, turns) for key, value in settings.items()}

    def layers(self, items: list[Any], turn: int = 0, turns: int = 0) -> Iterator[Drawn]:
        self._visited += 1
        for item in items:
            self._visited += 1
            if self._visited > 4 * MAX_LAYERS:
                raise Impossible(f"it has more than {MAX_LAYERS} layers")
            if isinstance(item, dict) and "repeat" in item:
                count = self.value(item["repeat"], turn, turns)
                for i in range(count):
                    yield from self.layers(item["layers"], i, count)
            elif isinstance(item, dict) and "choose" in item:
                yield from self.layers(item["cases"][self.value(item["choose"], turn, turns)], turn, turns)
            else:
                kind, settings = _kind_and_settings(item)
                if kind == "residual":
                    yield kind, {"layers": list(self.layers(settings["layers"], turn, turns))}
                else:
                    yield kind, self.settings(settings, turn, turns)


def settle(drawn: list[Drawn], shape: Shape, rate: float) -> tuple[Layer, ...]:
    """Make layers, with each relative size taken at the length and rate that reach its layer."""
    layers: list[Layer] = []
    for kind, settings in drawn:
        if kind == "residual":
            layer: Layer = Residual(layers=settle(settings["layers"], shape, rate))
        else:
            layer = KINDS[kind].model_validate(in_samples(settings, shape[0], rate))
        layers.append(layer)
        rate /= layer.step
        try:
            shape = layer.cost(shape).shape
        except Impossible:
            continue  # `Architecture.check` reports it, once there is an architecture to name.
    return tuple(layers)
