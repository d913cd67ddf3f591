"""What a search stores: its settings, split, trials and models."""
