"""The models of several people in the files of one.

A bundle of graphs is the first person's graph, with everyone's in its metadata. The graphs of one architecture differ
in their weights alone, so whatever only times a graph or counts its size can take the bundle for an ordinary one.
"""

import base64
import io
import zipfile
from collections.abc import Callable, Mapping, Sequence

import numpy as np
import onnx

from eegnas.data.dataset import Dataset
from eegnas.runtime.session import open_session, run_rows

_KEY = "graph of subject "


def bundle_graphs(graphs: Mapping[str, bytes]) -> bytes:
    proto = onnx.load_from_string(next(iter(graphs.values())))
    onnx.helper.set_model_props(
        proto, {_KEY + person: base64.b64encode(graph).decode() for person, graph in graphs.items()}
    )
    return proto.SerializeToString()


def graphs_in(graph: bytes) -> dict[str, bytes]:
    """By person. Empty for an ordinary graph."""
    if _KEY.encode() not in graph:
        return {}
    entries = onnx.load_from_string(graph).metadata_props
    return {entry.key.removeprefix(_KEY): base64.b64decode(entry.value) for entry in entries}


def combine_graphs(combine: Callable[[Sequence[bytes]], bytes], graphs: Sequence[bytes]) -> bytes:
    """Bundles are combined person by person."""
    each = list(map(graphs_in, graphs))
    if not each[0]:
        return combine(graphs)
    return bundle_graphs({person: combine([of[person] for of in each]) for person in each[0]})


def run_graph(graph: bytes, dataset: Dataset, rows: np.ndarray) -> np.ndarray:
    """The outputs for these rows: from a bundle, those of each row's own person's model."""
    if not (graphs := graphs_in(graph)):
        return run_rows(open_session(graph), dataset.x, rows)
    assert dataset.subjects is not None
    outputs = np.empty((len(rows), dataset.target.outputs), np.float32)
    for person in np.unique(dataset.subjects[rows]):
        theirs = dataset.subjects[rows] == person
        outputs[theirs] = run_rows(open_session(graphs[person]), dataset.x, rows[theirs])
    return outputs


def bundle_checkpoints(checkpoints: Sequence[bytes]) -> bytes:
    """In the order of the people."""
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for place, checkpoint in enumerate(checkpoints):
            archive.writestr(zipfile.ZipInfo(str(place)), checkpoint)
    return buffer.getvalue()


def checkpoint_in(bundle: bytes, place: int) -> bytes:
    with zipfile.ZipFile(io.BytesIO(bundle)) as archive:
        return archive.read(str(place))
