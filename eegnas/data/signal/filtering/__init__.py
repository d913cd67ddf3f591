"""The steps that prepare an example."""
