"""Found events against the true ones."""
