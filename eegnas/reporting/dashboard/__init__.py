"""optuna-dashboard: its server, and what is added to it."""
