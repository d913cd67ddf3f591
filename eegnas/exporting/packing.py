"""Putting a model's description into its ONNX, Keras or LiteRT file."""

import io
import tempfile
import zipfile
from pathlib import Path
from typing import Any

import onnx

from eegnas.runtime.metadata import KEY, MEMBER, Metadata


def with_member(content: bytes, metadata: Metadata) -> bytes:
    """A Keras file is a zip archive, and LiteRT's convention for attached files is to append one."""
    buffer = io.BytesIO(content)
    with zipfile.ZipFile(buffer, "a") as archive:
        # The fixed date of a bare ZipInfo makes two exports of one model the same bytes.
        archive.writestr(zipfile.ZipInfo(MEMBER), metadata.model_dump_json(), zipfile.ZIP_DEFLATED)
    return buffer.getvalue()


def keras_bytes(model: Any) -> bytes:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "model.keras")
        model.save(path)
        return path.read_bytes()


def with_metadata(model: bytes, metadata: Metadata) -> bytes:
    """Its output, which the last node gives, is also named for its kind of target."""
    proto = onnx.load_from_string(model)
    proto.graph.output[0].name = proto.graph.node[-1].output[0] = metadata.target.output_name
    onnx.helper.set_model_props(proto, {KEY: metadata.model_dump_json()})
    return proto.SerializeToString()
