"""What a quantile match returns."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from analytics.core import plotting
from analytics.core.inputs import (
    Floats,
    TableLike,
    combine,
)
from analytics.core.results import Figures, Result, SummaryTables


@dataclass(frozen=True, eq=False)
class MatchResult(Result):
    """A mix of candidates whose distribution matches a target's.

    Attributes
    ----------
    coefficients : Series
        Units of each candidate. Different coefficients can match equally well.
    converged : bool
        False if the iteration cycled or ran out of passes; the best iterate is kept.
    objective : float
        Squared quantile gaps over the range, divided by all n rows, plus the penalty.
    rmse : float
        Root mean squared quantile gap over the range, in the target's units.
    trace : array
        The objective at the start and after each pass.
    n_observations : int
        The number of rows used.
    notes : tuple of str
        Caveats about the data or the result, as sentences.
    choices : int or None
        Under a number of positions, in how many ways they can be chosen.
    is_exhaustive : bool
        Whether every one of those choices was fitted.
    """

    _title = "Matched quantiles"

    coefficients: pd.Series
    converged: bool
    objective: float
    rmse: float
    trace: Floats
    n_observations: int
    notes: tuple[str, ...]
    choices: int | None = None
    is_exhaustive: bool = False

    @property
    def iterations(self) -> int:
        """The number of passes in the run that was kept."""
        return len(self.trace) - 1

    @property
    def positions(self) -> int:
        """The number of candidates held."""
        return int(np.count_nonzero(self.coefficients))

    def predict(self, x: TableLike) -> pd.Series:
        """Give the portfolio's value in each row of `x`. A gap in a position gives a gap.

        Parameters
        ----------
        x : DataFrame or array of shape (n_rows, n_candidates)
            The candidates. A frame's columns are found by name, and an array's by position.
        """
        return combine(x, self.coefficients)

    def plot(self) -> "plotting.Figure":
        """Draw a bar for each position, largest first, and return the Plotly figure."""
        return plotting.bar_plot(self._held, title="The matched portfolio", x_title="Units held")

    @property
    def _held(self) -> pd.Series:
        return self.coefficients[self.coefficients != 0].sort_values(key=abs, ascending=False)

    def _figures(self) -> Figures:
        return {
            "rmse": self.rmse,
            "positions": self.positions,
            "n_observations": self.n_observations,
            "converged": self.converged,
            "iterations": self.iterations,
        }

    def _tables(self) -> SummaryTables:
        return {"Positions": self._held} if self.positions else {}
