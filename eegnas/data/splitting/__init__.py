"""Which examples belong together, and splits that keep them together."""
