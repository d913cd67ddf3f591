"""A program's steps as C functions, with a count of what they do for the cost model."""
