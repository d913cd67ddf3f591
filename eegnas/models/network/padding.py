"""The zeros around a convolution's input."""

from eegnas.space import layers as spec


def pads_of(length: int, span: int, stride: int, padding: spec.Padding) -> tuple[int, int]:
    """TensorFlow's padding, which puts an odd sample at the end."""
    total = max(0, (spec.slide(length, span, stride, padding) - 1) * stride + span - length)
    return total // 2, total - total // 2
