"""Files, ranges, workers and validation: machinery that knows nothing of fish."""

STATIC_SWITCH = "DEBIPM_STATIC_EXPLORERS"
"""An environment variable that tells a kernel that its outputs are for a page with no Python."""
