"""The three earlier models on which the DEB-IPM stands."""
