"""Two routes from data to parameters, which share the life curve of `curves`.

`fit` takes tables of growth and eggs, as in Appendix S2 of Thunell et al. (2023): see `fitting`,
`problem` and `result`. `life_history` takes a biologist's few numbers: see `traits` and `budget`.
"""

from debipm.calibration.curves import Life, life
from debipm.calibration.fitting import fit
from debipm.calibration.result import Fit

__all__ = ["Fit", "Life", "fit", "life"]
