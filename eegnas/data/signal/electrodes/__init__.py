"""Electrodes that a model needs and a recording lacks."""
