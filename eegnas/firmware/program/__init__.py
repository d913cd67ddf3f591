"""An ONNX graph as a list of loops over one block of memory. Nothing here knows a layer."""
