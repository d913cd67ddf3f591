"""From the windows of a long recording to events."""
