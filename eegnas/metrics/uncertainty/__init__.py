"""How far a score can be trusted: intervals, tests, and the luck of winning."""
