"""How far a score can be trusted: intervals, tests, and the bias of choosing the best of many models."""
