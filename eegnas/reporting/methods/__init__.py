"""The methods of each page. Every sentence comes from what was recorded as run."""
