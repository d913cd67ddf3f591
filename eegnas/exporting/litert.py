"""A trained model as a LiteRT flatbuffer, in float or int8, from built-in operators alone."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import pairwise
from typing import Any

import numpy as np

from eegnas.errors import RunError
from eegnas.exporting.keras_form import KerasForm
from eegnas.exporting.micro.flatbuffer import Flatbuffer
from eegnas.exporting.micro.operators import PRODUCTS, rewrite_for_micro
from eegnas.models.network.backend import tf
from eegnas.native_output import native_output_hidden
from eegnas.space.architecture import Architecture
from eegnas.space.layers import Stft

# Operators that keep their input's range, or nearly so.
_HARMLESS = {
    "ADD", "AVERAGE_POOL_2D", "BATCH_TO_SPACE_ND", "EXPAND_DIMS", "MAX_POOL_2D", "MAXIMUM", "MEAN", "MUL",
    "PAD", "REDUCE_MAX", "RELU", "RESHAPE", "SPACE_TO_BATCH_ND", "SQUEEZE", "STRIDED_SLICE", "TANH", "TRANSPOSE",
}  # fmt: skip


def to_float(form: KerasForm) -> bytes:
    with _converter(form) as converter:
        return _finished(converter.convert(), form)


def can_be_int8(architecture: Architecture) -> bool:
    """Trees have no products to quantise, and the features before them must stay in float."""
    return any(row.layer.is_linear for row in architecture.layer_summaries())


def to_int8(form: KerasForm, calibration: np.ndarray) -> bytes:
    """Ranges come from `calibration`, which is shaped like the model's input. Input and output stay float."""

    def examples() -> Iterator[list[np.ndarray]]:
        return ([np.ascontiguousarray(example[None], np.float32)] for example in calibration)

    if not can_be_int8(form.architecture):
        return to_float(form)
    with _converter(form) as converter:
        converter.optimizations = [tf.lite.Optimize.DEFAULT]
        if any(network.is_recurrent for network in form.architecture.networks):
            # Rounding a recurrent state at every step adds up, so only the weights become int8.
            return _finished(converter.convert(), form)
        converter.representative_dataset = examples
        # The converter's one public way to leave chosen operators in float.
        quantizer = tf.lite.experimental.QuantizationDebugger(converter=converter, debug_dataset=examples)
        quantizer.options = tf.lite.experimental.QuantizationDebugOptions(
            denylisted_nodes=_float_nodes(Flatbuffer(quantizer.calibrated_model), form)
        )
        return _finished(quantizer.get_nondebug_quantized_model(), form)


def _finished(content: bytes, form: KerasForm) -> bytes:
    model = Flatbuffer(content)
    rewrite_for_micro(model)
    return model.without_names(output=form.model.layers[-1].name)


@contextmanager
def _converter(form: KerasForm) -> Iterator[Any]:
    # At any batch size but a fixed 1, recurrent layers become Flex operators, which the runtime lacks.
    signature = tf.TensorSpec((1, *form.model.input_shape[1:]), name="signal")
    function = tf.function(lambda signal: form.model(signal, training=False), autograph=False)
    try:
        with native_output_hidden(), warnings.catch_warnings(action="ignore"):
            yield tf.lite.TFLiteConverter.from_concrete_functions([function.get_concrete_function(signature)])
    except Exception as error:  # The converter's own error class is private.
        cause = str(error).strip().partition("\n")[0][:300]
        raise RunError(
            f"LiteRT's converter failed on {form.architecture}: {cause}. Export as ONNX."
        ) from error


def _float_nodes(model: Flatbuffer, form: KerasForm) -> list[str]:
    """All but the learned layers and what harmlessly follows them.

    Microvolts, powers and spectra span orders of magnitude, which 256 levels cannot hold. So the scaling, the
    STFT, log power, the softmax and the vote stay in float.
    """
    rows = form.architecture.layer_summaries()
    stfts = [row.layer for row in rows if isinstance(row.layer, Stft)]
    fourier = {(2 * (layer.fft // 2 + 1), layer.window, 1, 1) for layer in stfts}
    heads = {(row.shape[0], before.shape[0]) for before, row in pairwise(rows) if row.layer.is_linear}
    tensors, small, kept = model.main.tensors, set[int](), []
    for operator in model.main.operators:
        kind = model.kind(operator)
        inputs = [i for i in operator.inputs if i >= 0 and not model.is_constant(tensors[i])]
        learned = kind in PRODUCTS and tuple(tensors[operator.inputs[1]].shape) not in fourier
        if learned and form.architecture.has_fixed_features:
            # The other products are filters and Fourier transforms of microvolts.
            weights = tensors[operator.inputs[1]]
            learned = kind == "FULLY_CONNECTED" and tuple(weights.shape) in heads
        if learned or (kind in _HARMLESS and small.issuperset(inputs)):
            small.update(operator.outputs)
        else:
            kept += [tensors[i].name.decode() for i in operator.outputs]
    return kept
