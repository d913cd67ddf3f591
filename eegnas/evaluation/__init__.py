"""Scores that involve no choice: cross-validation, nested searches, other data and the papers."""
