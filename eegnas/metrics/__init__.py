"""Scores of predictions and of found events, with their intervals."""
