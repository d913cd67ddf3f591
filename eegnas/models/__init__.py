"""From an architecture to fitted weights and an ONNX graph."""
