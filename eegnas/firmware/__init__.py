"""From an ONNX graph and its description to plain C, and what that costs on a microcontroller."""
