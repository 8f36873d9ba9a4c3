"""What a linear fit returns."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from analytics.core import plotting
from analytics.core.inputs import TableLike, combine
from analytics.core.results import Figures, Result, SummaryTables
from analytics.regression.formulas import Formula

FALLBACK_NOTE = "The fast solver could not prove its answer, so HiGHS solved this fit instead."


@dataclass(frozen=True, eq=False)
class RegressionFit(Result):
    """A conditional quantile or expectile: ``intercept + x @ coefficients``.

    Attributes
    ----------
    intercept : float
        The fitted value when every driver is 0, in the response's unit.
    coefficients : Series
        By driver, the change in the fitted value for one unit more of it.
    level : float
        The level that was fitted; 0.05 is the lower tail.
    loss : {"quantile", "expectile"}
        What was fitted.
    penalty : float
        The penalty that was used.
    mean_loss : float
        The weighted mean of the loss over the rows fitted.
    objective : float
        `mean_loss` plus the penalty term.
    n_observations : int
        The number of rows used.
    converged : bool
        False if an iteration ran out of steps. A quantile or LASSO fit is always exact.
    notes : tuple of str
        Caveats about the data or the result, as sentences.
    """

    _title = "Linear tail regression"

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
    _formula: Formula | None = None

    @property
    def selected(self) -> pd.Index:
        """The columns with a coefficient other than zero."""
        return self.coefficients.index[self.coefficients.to_numpy() != 0]

    def predict(self, x: TableLike) -> pd.Series:
        """Give the fitted value for each row of `x`. A gap in a selected column gives a gap.

        Parameters
        ----------
        x : DataFrame or array of shape (n_rows, n_drivers)
            The drivers. A frame's columns are found by name, and an array's by position. After a
            formula, pass the columns that it names.
        """
        if self._formula:
            x = self._formula.matrix(x)
        return self.intercept + combine(x, self.coefficients)

    def plot(self) -> "plotting.Figure":
        """Draw a bar for each driver's coefficient, and return the Plotly figure."""
        return plotting.bar_plot(
            self.coefficients,
            title=f"Coefficients of the {self.level:g} {self.loss}",
            x_title="Change in the response per unit of the driver",
        )

    def _figures(self) -> Figures:
        return {
            "loss": self.loss,
            "level": self.level,
            "drivers_selected": len(self.selected),
            "n_observations": self.n_observations,
            "intercept": self.intercept,
            "penalty": self.penalty,
            "mean_loss": self.mean_loss,
        }

    def _tables(self) -> SummaryTables:
        if self.selected.empty:
            return {}
        return {"Selected drivers": self.coefficients.loc[self.selected]}


@dataclass(frozen=True, eq=False)
class LevelFits(Result):
    """Linear fits at several levels, in ascending order of level.

    Attributes
    ----------
    intercepts : Series
        By level, in the response's unit.
    coefficients : DataFrame of shape (n_levels, n_drivers)
        The change in each level's fitted value for one unit more of each driver.
    loss : {"quantile", "expectile"}
        What was fitted.
    objective : float
        The mean loss plus the penalty term, averaged over the levels.
    n_observations : int
        The number of rows used.
    converged : bool
        False if the iteration ran out of steps at any level.
    notes : tuple of str
        Caveats about the data or the result, as sentences.
    """

    _title = "Linear tail regressions by level"

    intercepts: pd.Series
    coefficients: pd.DataFrame
    loss: str
    objective: float
    n_observations: int
    converged: bool
    notes: tuple[str, ...]
    _formula: Formula | None = None

    @property
    def levels(self) -> pd.Index:
        """The levels that were fitted, ascending."""
        return self.intercepts.index

    def predict(self, x: TableLike) -> pd.DataFrame:
        """Give the fitted values, with a row for each row of `x` and a column for each level.

        Separate fits can cross; `rearrange` counts and mends that.

        Parameters
        ----------
        x : DataFrame or array of shape (n_rows, n_drivers)
            The drivers. A frame's columns are found by name, and an array's by position. After a
            formula, pass the columns that it names.
        """
        if self._formula:
            x = self._formula.matrix(x)
        columns = [combine(x, slopes) for _, slopes in self.coefficients.iterrows()]
        values = np.column_stack(columns) + self.intercepts.to_numpy()
        return pd.DataFrame(values, index=columns[0].index, columns=self.levels)

    def plot(self) -> "plotting.Figure":
        """Draw each driver's coefficient against the level, and return the Plotly figure."""
        if len(self.levels) == 1:
            title = f"Coefficients of the {self.levels[0]:g} {self.loss}"
            return plotting.bar_plot(self.coefficients.iloc[0], title=title, x_title="Coefficient")
        return plotting.line_plot(
            self.coefficients,
            title=f"Coefficients by {self.loss} level",
            x_title="Level",
            y_title="Coefficient",
        )

    def _figures(self) -> Figures:
        return {
            "loss": self.loss,
            "levels": len(self.levels),
            "drivers": self.coefficients.shape[1],
            "n_observations": self.n_observations,
            "objective": self.objective,
        }

    def _tables(self) -> SummaryTables:
        return {"Coefficients": pd.concat([self.intercepts, self.coefficients], axis=1)}
