"""Architecture search for small, fast and honestly measured EEG classifiers."""

__version__ = "0.1.0"
