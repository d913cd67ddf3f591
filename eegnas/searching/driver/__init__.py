"""Connects the policy to a stored study and to workers, for one run of a search."""
