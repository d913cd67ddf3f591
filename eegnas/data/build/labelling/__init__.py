"""Labels from events, and the check that folders are really classes."""
