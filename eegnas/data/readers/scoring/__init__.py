"""Sleep stages, as scoring programs save them."""
