"""Delimited text: its dialects, its tables of numbers, and the recordings in those."""
