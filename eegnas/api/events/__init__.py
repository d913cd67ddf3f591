"""`detect` and `score`."""
