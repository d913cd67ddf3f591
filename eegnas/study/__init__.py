"""What a search stores: trials, front and models, without TensorFlow."""
