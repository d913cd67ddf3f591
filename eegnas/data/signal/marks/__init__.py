"""What a recording marks in its signal: events, triggers, cuts and bad stretches."""
