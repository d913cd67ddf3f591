"""What older formats stored, brought up to today's as it is read."""
