"""Numbers and text as C constants."""

from collections.abc import Iterator

import numpy as np

_TYPES = {"float32": "float", "int8": "signed char", "int16": "short", "int32": "long"}
_NUMBERS_IN_A_LINE = 8


def number(value: float) -> str:
    """The shortest literal that gives the same float."""
    return f"{np.float32(value)!s}f"


def text(words: str) -> str:
    """Octal, because a hexadecimal escape swallows the digits after it. `?` could start a trigraph."""
    plain = (
        chr(byte) if 32 <= byte < 127 and chr(byte) not in '"\\?' else f"\\{byte:03o}"
        for byte in words.encode()
    )
    return f'"{"".join(plain)}"'


def stored_form(values: np.ndarray) -> np.ndarray:
    """Flat, and in the smallest type that the code uses for such values."""
    if values.dtype.kind == "f":
        return values.astype(np.float32).ravel()
    if values.dtype == np.int8:
        return values.ravel()
    return values.astype(np.int16 if np.abs(values).max(initial=0) < 2**15 else np.int32).ravel()


def c_type(values: np.ndarray) -> str:
    return _TYPES[values.dtype.name]


class Tables:
    """A model's constants. Equal ones are stored once."""

    def __init__(self) -> None:
        self._tables: dict[tuple[str, bytes], tuple[str, np.ndarray]] = {}

    def name(self, values: np.ndarray) -> str:
        """For values in their stored form."""
        values = values if values.size else np.zeros(1, values.dtype)  # C has no empty arrays.
        key = values.dtype.name, values.tobytes()
        return self._tables.setdefault(key, (f"table_{len(self._tables)}", values))[0]

    @property
    def bytes(self) -> int:
        return sum(-(-values.nbytes // 4) * 4 for _, values in self._tables.values())

    def lines(self) -> Iterator[str]:
        for name, values in self._tables.values():
            words = values.astype(str).tolist()
            separator = "f, " if values.dtype.kind == "f" else ", "
            yield f"static const {c_type(values)} {name}[{len(words)}] = {{"
            for start in range(0, len(words), _NUMBERS_IN_A_LINE):
                yield "    " + separator.join([*words[start : start + _NUMBERS_IN_A_LINE], ""]).rstrip()
            yield "};"
