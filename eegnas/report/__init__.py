"""A study to figures, an HTML page and dashboard extras."""
