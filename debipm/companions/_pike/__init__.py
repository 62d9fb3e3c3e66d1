"""What the two length-based pike models share."""
