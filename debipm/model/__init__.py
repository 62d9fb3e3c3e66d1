"""The model of Thunell et al. (2023), by plain means. Read its files in this order.

==============  ==========================================  =========  ========
File            What it holds                               Equations  Chapters
==============  ==========================================  =========  ========
`parameters`    Every number, with its unit and source      Table 1    all
`physiology`    What a fish eats, spends and stores a day   1-7, 11    1, 2
`season`        A summer of that: growth and eggs           9, 14, 15  2
`sizes`         Size classes, and how far fish differ       10         3
`survival`      Who lives through the year                  12, 13     3, 6
`kernel`        One year of the whole population            8          3
`fitness`       Its growth rate λ, and the best κ₀                     3, 4
`sensitivity`   Why λ changes with κ₀                       App. S5    5
==============  ==========================================  =========  ========

Masses are in grams and temperatures in kelvin. A few equations have a term that the paper lacks,
such as fishing. Each is marked "beyond the paper", and does nothing with `PIKE`'s values.

`debipm.solve`, `debipm.optimum` and `debipm.sensitivity` give the same numbers much faster.
"""

from debipm.model.fitness import best_allocation, growth_rate
from debipm.model.parameters import PIKE, Parameters
from debipm.model.sensitivity import sensitivity_terms

__all__ = ["PIKE", "Parameters", "best_allocation", "growth_rate", "sensitivity_terms"]
