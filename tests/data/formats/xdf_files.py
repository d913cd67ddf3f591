"""XDF files, written after the format's specification."""

import struct
from xml.sax.saxutils import escape

import numpy as np

_FORMATS = {"f4": "float32", "f8": "double64", "i4": "int32", "i2": "int16"}


def stream(name, kind, values, stamps, sfreq=0, channels=(), offset=0.0, drift=0.0, desc=""):
    """`stamps` are on the recorder's clock. The stream's own is behind that by `offset` and `drift`.

    `values` are (samples, channels), or texts. Each of `channels` is a label, a unit and a type.
    """
    return locals()


def _number(count):
    return b"\x04" + struct.pack("<I", count)


def _chunk(tag, content):
    return _number(len(content) + 2) + struct.pack("<H", tag) + content


def _tag(name, text):
    return f"<{name}>{escape(str(text))}</{name}>"


def _chunks(number, name, kind, values, stamps, sfreq, channels, offset, drift, desc):
    values, stamps, prefix = np.asarray(values), np.asarray(stamps, float), struct.pack("<I", number)
    values, is_text = values[:, None] if values.ndim == 1 else values, values.dtype.kind == "U"
    described = "".join(
        f"<channel>{''.join(map(_tag, ('label', 'unit', 'type'), channel))}</channel>" for channel in channels
    )
    fields = {
        "name": name,
        "type": kind,
        "channel_count": values.shape[1],
        "nominal_srate": sfreq,
        "channel_format": "string" if is_text else _FORMATS[values.dtype.str[1:]],
    }
    header = (
        f"{''.join(map(_tag, fields, fields.values()))}<desc><channels>{described}</channels>{desc}</desc>"
    )
    yield _chunk(2, prefix + f"<info>{header}</info>".encode())
    for start in range(0, len(values), 64):
        block = b""
        for row, stamp in zip(values[start : start + 64], stamps[start:], strict=False):
            block += b"\x08" + struct.pack("<d", stamp - offset - drift * stamp)
            block += (
                b"".join(_number(len(t.encode())) + t.encode() for t in row) if is_text else row.tobytes()
            )
        yield _chunk(3, prefix + _number(len(values[start : start + 64])) + block)
    for moment in np.arange(stamps.min(initial=1e9), stamps.max(initial=0) + 5, 5):
        behind = offset + drift * moment
        yield _chunk(4, prefix + struct.pack("<dd", moment - behind, behind))


def xdf_bytes(*streams):
    chunks = (chunk for number, given in enumerate(streams) for chunk in _chunks(number + 1, **given))
    return b"XDF:" + _chunk(1, b"<info><version>1.0</version></info>") + b"".join(chunks)
