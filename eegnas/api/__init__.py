"""What the commands and the public functions share: from a request in words to the engine and the report."""
