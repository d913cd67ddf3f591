"""The families of features, which take the signal to a flat vector."""
