"""Public corpora as they are downloaded."""
