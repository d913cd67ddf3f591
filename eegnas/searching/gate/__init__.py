"""Which trials go on to their next stage."""
