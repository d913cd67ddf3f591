"""What files, streams and the detector share in taking windows through a model."""
