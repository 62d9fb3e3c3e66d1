"""The numbers of `debipm.model`, fast, for sweeps and searches."""
