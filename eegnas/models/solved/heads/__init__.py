"""The heads, which take features to probabilities."""
