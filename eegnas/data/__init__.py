"""Files to examples, labels and groups; splits."""
