"""The families that are solved rather than descended. None needs TensorFlow.

Their features are worked out by the same ONNX nodes that ship, so training and deployment cannot differ.
"""
