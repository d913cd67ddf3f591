"""What runs an exported model: `predict`, `test`, `explain`, `calibrate` and `bench`."""
