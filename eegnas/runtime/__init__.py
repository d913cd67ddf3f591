"""An exported file to predictions, events and latency, without TensorFlow."""
