"""Recordings in memory: channels, units, rates and filters."""
