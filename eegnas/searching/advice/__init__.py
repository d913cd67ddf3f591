"""What would help a finished search: --adapt, --context or more time. It sees the validation folds alone."""
