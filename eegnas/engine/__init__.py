"""The Ray launcher, the search and cross-validation."""
