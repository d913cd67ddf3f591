"""From a trial of a study to a checked ONNX, LiteRT or Keras file, with its card."""
