"""Which architecture to try next."""
