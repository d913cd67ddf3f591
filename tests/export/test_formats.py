"""One contract for every export format, over every kind of layer."""

import subprocess

import numpy as np
import pytest

from eegnas import RunError, load_model
from eegnas.models.network.onnx_graph import build_onnx
from eegnas.runtime.runners import SUFFIXES
from tests.conftest import needs
from tests.export.tiny import TINY, examples, network
from tests.runtime.loud import describe


def source(name, classes=("a", "b", "c")):
    """The network as an export builds it: from the weights of the one that was trained."""
    from eegnas.models.network.keras_model import KerasNetwork

    weights = network(TINY[name]).get_weights()
    made = KerasNetwork(TINY[name], weights=weights)
    return made, build_onnx(TINY[name], weights), describe(TINY[name], ("C3", "C4"), classes)


@pytest.mark.parametrize("format", SUFFIXES)
@pytest.mark.parametrize("name", TINY)
def test_a_file_predicts_as_the_trained_model_does(name, format, tmp_path):
    from eegnas.exporting.formats import convert, pack

    made, graph, metadata = source(name)
    path = tmp_path / f"model{SUFFIXES[format]}"
    path.write_bytes(pack(format, convert(made, graph, metadata, examples(), format).bare, metadata))
    x = examples(5)
    found = [list(answer.probabilities.values()) for answer in load_model(path).predict(x, sfreq=32)]
    np.testing.assert_allclose(found, network(TINY[name]).model(x[:, :, : metadata.input_samples]), atol=1e-4)
    assert format != "litert" or b"Flex" not in path.read_bytes()


@pytest.mark.parametrize("name", ["plain", "cropped", "band_power", "spectrum", "lstm"])
def test_int8_stays_close_over_a_hundredfold_range_of_amplitude(name):
    from eegnas.exporting.formats import convert

    assert 0 < convert(*source(name), examples(), "litert", int8=True).gap < 0.05


def test_a_mismatch_is_an_error():
    from eegnas.exporting.formats import convert

    made, _, metadata = source("plain")
    other = {path: [-w for w in arrays] for path, arrays in made.get_weights().items()}
    with pytest.raises(RunError, match="Nothing was written"):
        convert(made, build_onnx(TINY["plain"], other), metadata, examples(), "keras")


def test_the_c_header_compiles_and_holds_the_model_and_its_names(tmp_path):
    from eegnas.exporting.c_array import c_header
    from eegnas.exporting.formats import convert

    needs("cc")
    made, graph, metadata = source("plain", ('a "*/ \\', "é??/", "c"))
    bare = convert(made, graph, metadata, examples(), "litert").bare
    (tmp_path / "model.h").write_text(c_header(bare, metadata, "my model"))
    (tmp_path / "main.c").write_text(
        '#include <stdio.h>\n#include "model.h"\nint main(void) { fputs(eegnas_my_model_classes[0], stdout);'
        "fputs(eegnas_my_model_classes[1], stdout); fwrite(eegnas_my_model, 1, EEGNAS_MY_MODEL_LENGTH, stdout); }"
    )
    subprocess.run(["cc", "-std=c11", "main.c"], cwd=tmp_path, check=True)
    assert subprocess.check_output([tmp_path / "a.out"]) == 'a "*/ \\é??/'.encode() + bare
