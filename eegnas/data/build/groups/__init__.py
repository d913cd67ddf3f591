"""Who is who, and which examples stay together."""
