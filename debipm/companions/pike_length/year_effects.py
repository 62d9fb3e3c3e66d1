"""The covariance of the year effects, from regressions that span different years."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from debipm._support.checks import Array
from debipm.companions._estimation.regression import FEWEST_YEARS, Regression
from debipm.companions.pike_length.parameters import YEARLY_RATES, LengthParameters

_LEAST_EIGENVALUE = 1e-6


def _possible(correlation: Array) -> Array:
    from statsmodels.stats.correlation_tools import corr_clipped  # a second to import

    return corr_clipped(correlation, threshold=_LEAST_EIGENVALUE)


def covariance(
    regressions: Mapping[str, Regression], base: LengthParameters
) -> tuple[Array, list[str]]:
    """The matrix of the paper's Table 3, and notes on it.

    As in the paper, each entry uses all the years that its two rates share. A rate with no
    regression keeps its variance in `base`, and is independent of those that have one.
    """
    effects = pd.DataFrame({rate: one.year_effects for rate, one in regressions.items()})
    pairwise = effects.cov(min_periods=FEWEST_YEARS)
    matrix = pd.DataFrame(base.year_covariance, YEARLY_RATES, YEARLY_RATES)
    matrix.loc[effects.columns, :] = matrix.loc[:, effects.columns] = 0.0
    matrix.loc[effects.columns, effects.columns] = pairwise.fillna(0)

    notes = []
    if pairwise.isna().any(axis=None):
        notes.append(
            f"Rates whose records share fewer than {FEWEST_YEARS} years get independent "
            "year effects."
        )
    scale = np.sqrt(np.diag(matrix))
    spreads = np.outer(scale, scale)
    correlation = np.divide(matrix.to_numpy(), spreads, out=np.eye(len(scale)), where=spreads > 0)
    if np.linalg.eigvalsh(correlation)[0] < _LEAST_EIGENVALUE:
        correlation = _possible(correlation)
        notes.append(
            "The correlations of the year effects contradict each other, since the rates span "
            "different years. They were moved to a set that is possible."
        )
    faint = [rate for rate in effects if effects[rate].var() < regressions[rate].year_sd ** 2 / 2]
    if faint:
        notes.append(
            f"With so few fish a year, the year effects of {', '.join(faint)} are shrunk to less "
            "than half their estimated variance, so simulations will vary too little."
        )
    return (correlation + correlation.T) / 2 * spreads, notes
