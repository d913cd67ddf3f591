"""What a model must be given, and the checks of it."""
