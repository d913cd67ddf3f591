"""A job and its results, carried out in this process or on Ray Tune."""
