"""Fitting the energy budget to growth and fecundity records (Thunell et al. 2023, Appendix S2)."""

from debipm.calibration.curves import Life, life
from debipm.calibration.fitting import fit
from debipm.calibration.result import Fit

__all__ = ["Fit", "Life", "fit", "life"]
