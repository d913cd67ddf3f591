"""A YAML file whose values remember their lines, so that a mistake can be pointed at."""

import re
from collections.abc import Mapping
from typing import Any, TypeVar, get_args

import yaml
from pydantic import BaseModel, ValidationError

from eegnas.errors import InputError, suggest
from eegnas.text import decoded

MAX_BYTES = 1_000_000
MAX_VALUES = 50_000
MAX_DEPTH = 40
# Web pages and word processors put these where a space was typed.
_PASTED_SPACES = {0xA0: " ", 0x202F: " ", 0x2007: " ", 0x2009: " ", 0x3000: " ", 0x200B: None}

Where = tuple[str | int, ...]
Parsed = TypeVar("Parsed", bound=BaseModel)


class _Loader(yaml.SafeLoader):
    """Reads `1e-3` as a number, which YAML 1.1 does not."""


_Loader.add_implicit_resolver("tag:yaml.org,2002:float", re.compile(r"^[-+]?\d+\.?\d*[eE][-+]?\d+$"), None)


class Document:
    def __init__(self, name: str, content: bytes) -> None:
        self.name = name
        self._lines: dict[Where, int] = {}
        if len(content) > MAX_BYTES:
            raise InputError(f"{name} is larger than {MAX_BYTES:,} bytes, so it is not a search space.")
        self.text = decoded(content)
        try:
            loader = _Loader(self.text.translate(_PASTED_SPACES))
            root = loader.get_single_node()
            if not isinstance(root, yaml.MappingNode):
                raise InputError(f"{name} holds no keys such as `layers:`. `eegnas spaces` lists examples.")
            self._index(root, ())
            self.data: dict[str, Any] = loader.construct_document(root)
        except RecursionError:
            raise InputError(f"{name} is nested more than {MAX_DEPTH} deep. Flatten it.") from None
        except yaml.MarkedYAMLError as error:
            line = error.problem_mark.line + 1 if error.problem_mark else 1
            tab = " Indent with spaces, not tabs." if "\\t" in str(error.problem) else ""
            raise InputError(f"{name}, line {line}: not valid YAML: {error.problem}.{tab}") from None
        except (yaml.YAMLError, ValueError) as error:
            raise InputError(f"{name} is not valid YAML: {str(error).splitlines()[0]}.") from None

    def _index(self, node: yaml.Node, where: Where) -> None:
        # Aliases are followed, so these limits hold for the expanded document.
        self._lines.setdefault(where, node.start_mark.line + 1)
        if len(self._lines) > MAX_VALUES or len(where) > MAX_DEPTH:
            raise InputError(
                f"{self.name} expands to more than {MAX_VALUES:,} values or {MAX_DEPTH} levels. Use fewer aliases."
            )
        if isinstance(node, yaml.SequenceNode):
            for i, item in enumerate(node.value):
                self._index(item, (*where, i))
        elif isinstance(node, yaml.MappingNode):
            for key, value in node.value:
                if not isinstance(key, yaml.ScalarNode):
                    raise self.error(where, "a key must be a plain word.")
                inner = (*where, key.value)
                repeated = inner in self._lines
                self._lines[inner] = key.start_mark.line + 1
                if repeated:
                    raise self.error(inner, f'"{key.value}" is given twice. Keep one.')
                self._index(value, inner)

    def error(self, where: Where, problem: str) -> InputError:
        known = next(where[:n] for n in range(len(where), -1, -1) if where[:n] in self._lines)
        keys = ".".join(part for part in where if isinstance(part, str))
        return InputError(f"{self.name}, line {self._lines[known]}: {keys + ': ' if keys else ''}{problem}")

    def parse(self, model: type[Parsed], value: Any, where: Where = ()) -> Parsed:
        try:
            return model.model_validate(value)
        except ValidationError as error:
            # A misspelt key also makes the right one missing, and is the more useful of the two.
            first = min(error.errors(), key=lambda e: e["type"] != "extra_forbidden")
            raise self.error((*where, *first["loc"]), _explain(model, first)) from None


def _explain(model: type[BaseModel], error: Mapping[str, Any]) -> str:
    value = error["input"]
    match error["type"]:
        case "extra_forbidden":
            keys = [key for key in _model_at(model, error["loc"][:-1]).model_fields if key != "kind"]
            return f'unknown key "{error["loc"][-1]}". {suggest(error["loc"][-1], keys)}'
        case "missing":
            return "this key is required. Add it."
        case "literal_error":
            allowed = re.findall(r"'([^']*)'", error["ctx"]["expected"])
            return f'"{value}" is not allowed. {suggest(value, allowed)}'
        case "value_error":
            return str(error["ctx"]["error"])
        case "model_type" | "dict_type":
            return f"expected `key: value` pairs, but got {value!r}."
    return f"{error['msg'].replace('Input', 'it').replace('tuple', 'list')}, but got {value!r}."


def _model_at(model: type[BaseModel], where: Where) -> type[BaseModel]:
    for part in where:
        if isinstance(part, str) and part in model.model_fields:
            pending = [model.model_fields[part].annotation]
            while pending:
                kind = pending.pop()
                if isinstance(kind, type) and issubclass(kind, BaseModel):
                    model = kind
                pending.extend(get_args(kind))
    return model
