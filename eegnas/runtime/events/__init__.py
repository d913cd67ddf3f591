"""A detector's settings and its event scores, from the held-out predictions of a data set with events."""
