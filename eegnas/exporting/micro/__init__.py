"""LiteRT files as LiteRT Micro sees them: their operators, and the memory that they need."""
