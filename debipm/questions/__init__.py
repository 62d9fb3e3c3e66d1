"""Questions that the paper did not ask, put to its model."""
