"""What a linear fit returns."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from analytics.core.inputs import combine

FALLBACK_NOTE = "The fast solver could not prove its answer, so HiGHS solved this fit instead."


@dataclass(frozen=True, eq=False)
class RegressionFit:
    """A conditional quantile or expectile: ``intercept + x @ coefficients``.

    Attributes
    ----------
    loss : "quantile" or "expectile"
    mean_loss : float
        The weighted mean of the loss over the rows fitted.
    objective : float
        `mean_loss` plus the penalty term.
    converged : bool
        False if an iteration ran out of steps. A quantile or LASSO fit is always exact.
    """

    intercept: float
    coefficients: pd.Series
    level: float
    loss: str
    penalty: float
    mean_loss: float
    objective: float
    n_observations: int
    converged: bool
    notes: tuple[str, ...]

    @property
    def selected(self) -> pd.Index:
        """The columns with a coefficient other than zero."""
        return self.coefficients.index[self.coefficients.to_numpy() != 0]

    def predict(self, x: Any) -> pd.Series:
        """The fitted value for each row of `x`; a gap in a selected column gives a gap."""
        return self.intercept + combine(x, self.coefficients)


@dataclass(frozen=True, eq=False)
class LevelFits:
    """Fits at several levels. `intercepts` and `coefficients` have one row per level, ascending.

    `objective` is the mean over the levels.
    """

    intercepts: pd.Series
    coefficients: pd.DataFrame
    loss: str
    objective: float
    n_observations: int
    converged: bool
    notes: tuple[str, ...]

    @property
    def levels(self) -> pd.Index:
        return self.intercepts.index

    def predict(self, x: Any) -> pd.DataFrame:
        """One column per level. Separate fits can cross; `rearrange` counts and mends that."""
        columns = [combine(x, slopes) for _, slopes in self.coefficients.iterrows()]
        values = np.column_stack(columns) + self.intercepts.to_numpy()
        return pd.DataFrame(values, index=columns[0].index, columns=self.levels)
