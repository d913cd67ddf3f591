"""Networks: their Keras model, their training and their ONNX graph."""
