"""Kurdthongmee's notation: `(filters_kernel)_poolstride_` for each pair, `F` for flatten, then dense widths."""

import re

from eegnas.space.layers import Conv, Dense, Flatten, Layer, MaxPool

EXAMPLE = "(16_3)_3_(32_4)_3_F_16_32"
_N = r"[1-9]\d{0,5}"
_PAIR = rf"\(({_N})_({_N})\)_({_N})_"


def read(text: str) -> tuple[Layer, ...] | None:
    text = "".join(text.split()).upper()
    if not re.fullmatch(rf"(?:{_PAIR})+F(?:_{_N})*", text):
        return None
    pairs, _, widths = text.partition("F")
    layers: list[Layer] = []
    for filters, kernel, stride in re.findall(_PAIR, pairs):
        layers += [Conv(filters=int(filters), kernel=int(kernel)), MaxPool(stride=int(stride))]
    return (*layers, Flatten(), *(Dense(units=int(units)) for units in widths.split("_")[1:]))


def write(layers: tuple[Layer, ...]) -> str | None:
    """The notation, or None where it would leave something out."""
    parts = []
    for layer in layers:
        match layer:
            case Conv():
                parts.append(f"({layer.filters}_{layer.kernel})")
            case MaxPool():
                parts.append(str(layer.stride))
            case Dense():
                parts.append(str(layer.units))
            case _:
                parts.append("F")
    text = "_".join(parts)
    return text if read(text) == layers else None
