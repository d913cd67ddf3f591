"""Fitting a finished model to one person, from a few labelled examples. It works on the ONNX graph alone."""
