"""Trained weights to a checked ONNX, LiteRT or Keras file."""
