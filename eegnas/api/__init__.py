"""The public functions and classes. Whatever a command does, one of these does."""
