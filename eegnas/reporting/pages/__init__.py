"""Each kind of page, and its HTML file."""
