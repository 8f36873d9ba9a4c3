"""Fitted coefficients with their uncertainty, and what follows from it: tests and predictions."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import fdtrc

from analytics.core import plotting
from analytics.core.errors import InputError, choose_among, counted, listing
from analytics.core.inputs import (
    Floats,
    LabelsLike,
    LevelsLike,
    TableLike,
    as_matrix,
    check_number,
    named_columns,
)
from analytics.core.results import Figures, Result, SummaryTables
from analytics.inference.intervals import critical_value, percentile_interval, two_sided_p
from analytics.regression.crossing import rearrange
from analytics.regression.design import Design
from analytics.regression.extent import Extent
from analytics.regression.prediction import Prediction, normal_limits, resampled_limits

INTERCEPT = "(intercept)"
_MOST_TABLES = 3
"""A summary gives each level a table of its own, up to this many."""


@dataclass(frozen=True)
class SlopeTest(Result):
    """A Wald test of whether slopes are the same at several levels.

    Attributes
    ----------
    statistic : float
        The Wald statistic in its F form.
    degrees_of_freedom : (int, int)
        Those of the F law's numerator, which is the number of differences tested, and of its
        denominator.
    p_value : float
        The chance of so large a statistic if the slopes were equal.
    """

    _title = "Test of equal slopes across levels"

    statistic: float
    degrees_of_freedom: tuple[int, int]
    p_value: float

    def _figures(self) -> Figures:
        return {
            "statistic": self.statistic,
            "p_value": self.p_value,
            "degrees_of_freedom": self.degrees_of_freedom,
        }


@dataclass(frozen=True, eq=False)
class Inference(Result):
    """Unpenalised coefficients with their uncertainty.

    Attributes
    ----------
    estimates : DataFrame of shape (n_levels, n_terms)
        The coefficients, in the data's units. The first column is "(intercept)".
    method : {"sandwich", "pairs", "block", "cluster"}
        How the uncertainty was measured.
    resampled : array of shape (n_draws, n_levels, n_terms), or None
        The bootstrap's estimates. The sandwich has none.
    n_observations : int
        The number of rows used.
    notes : tuple of str
        Caveats about the data or the result, as sentences.
    pseudo_r2 : Series
        By level, the share of a constant's loss that the drivers remove within the sample (Koenker
        and Machado, 1999). For the 0.5 expectile it is the usual R².
    """

    _title = "Regression coefficients and their uncertainty"

    estimates: pd.DataFrame
    method: str
    resampled: Floats | None
    n_observations: int
    notes: tuple[str, ...]
    _covariance: Callable[[int, int], Floats]
    _units: Floats
    pseudo_r2: pd.Series = field(default_factory=pd.Series)
    _design: Design | None = None

    @cached_property
    def standard_errors(self) -> pd.DataFrame:
        """The standard error of each coefficient, in the shape of `estimates`."""
        variances = [self._covariance(i, i).diagonal() for i in range(len(self.estimates))]
        return self._labelled(np.sqrt(np.maximum(variances, 0)) * self._units)

    def interval(self, confidence: float = 0.95) -> tuple[pd.DataFrame, pd.DataFrame]:
        """Give the lower and the upper limits, as two frames in the shape of `estimates`.

        They are percentiles of the resampled estimates, or normal limits for the sandwich. Each
        interval is for one coefficient at one level.

        Parameters
        ----------
        confidence : float, default 0.95
            The probability with which each interval should cover the true value.
        """
        check_number("confidence", confidence, 0.01, 0.9999)
        if self.resampled is None:
            margin = critical_value(confidence) * self.standard_errors
            return self.estimates - margin, self.estimates + margin
        low, high = percentile_interval(self.resampled, confidence)
        return self._labelled(low), self._labelled(high)

    @property
    def p_values(self) -> pd.DataFrame:
        """Two-sided p-values against a coefficient of 0, in the shape of `estimates`.

        They compare each estimate over its standard error with the normal law, so near the
        margin they can disagree with a bootstrap's percentile limits. A standard error of 0
        gives a gap.
        """
        errors = self.standard_errors.where(self.standard_errors > 0)
        return self._labelled(two_sided_p(self.estimates.to_numpy() / errors.to_numpy()))

    def table(self, confidence: float = 0.95) -> pd.DataFrame:
        """Give the regression table, with a row for each level and term.

        Its columns are `estimate`, `standard_error`, `lower`, `upper` and `p_value`.

        Parameters
        ----------
        confidence : float, default 0.95
            The probability with which each interval should cover the true value.
        """
        lower, upper = self.interval(confidence)
        frames = {
            "estimate": self.estimates,
            "standard_error": self.standard_errors,
            "lower": lower,
            "upper": upper,
            "p_value": self.p_values,
        }
        rows = pd.MultiIndex.from_product(self.estimates.axes, names=["level", "term"])
        return pd.DataFrame(
            {name: frame.to_numpy().ravel() for name, frame in frames.items()}, rows
        )

    def predict(self, x: TableLike, confidence: float = 0.95) -> Prediction:
        """Give the `Prediction` for new rows: ordered levels, their limits, and what is far out.

        Parameters
        ----------
        x : DataFrame or array of shape (n_rows, n_drivers)
            The drivers. A frame's columns are found by name, and an array's by position. After a
            formula, pass the columns that it names.
        confidence : float, default 0.95
            The probability with which each interval should cover the true value.
        """
        check_number("confidence", confidence, 0.01, 0.9999)
        assert self._design is not None
        if self._design.formula:
            x = self._design.formula.matrix(x)
        frame = named_columns(x, self.estimates.columns[1:])
        rows = np.column_stack([np.ones(len(frame)), as_matrix(frame)[0]])
        fitted = rows @ self.estimates.to_numpy().T
        ordered = rearrange(pd.DataFrame(fitted, frame.index, self.estimates.index))
        if self.resampled is None:
            covariances = [self._covariance(i, i) for i in range(len(self.estimates))]
            size = self._units[0]  # Variances are held in units near 1.
            multiple = critical_value(confidence) * size
            limits = normal_limits(rows * (self._units / size), fitted, covariances, multiple)
        else:
            limits = resampled_limits(rows, self.resampled, confidence)
        lower, upper = (pd.DataFrame(each, frame.index, self.estimates.index) for each in limits)
        extrapolated = self._extent.is_beyond(frame)
        notes = ordered.notes
        if count := int(extrapolated.sum()):
            notes += (f"Beyond the data that were fitted: {counted(count, 'row')}.",)
        return Prediction(ordered.curves, lower, upper, extrapolated, notes)

    @cached_property
    def _extent(self) -> Extent:
        assert self._design is not None
        return Extent.of(self._design)

    def plot(self) -> "plotting.Figure":
        """Draw the slopes with their 95% limits, and return the Plotly figure.

        Several levels give a line for each driver, and one level gives a row for each.
        """
        lower, upper = (limits.iloc[:, 1:] for limits in self.interval())
        slopes = self.estimates.iloc[:, 1:]
        if len(slopes) > 1:
            return plotting.line_plot(
                slopes,
                title="Coefficients by level, with 95% limits",
                x_title="Level",
                y_title="Coefficient",
                bands={f"{name}: limits": (lower[name], upper[name]) for name in slopes},
            )
        estimates = slopes.iloc[0]
        title = f"Coefficients at level {slopes.index[0]:g}, with 95% limits"
        figure = plotting.bar_plot(estimates, title=title, x_title="Coefficient")
        reach = {"array": upper.iloc[0] - estimates, "arrayminus": estimates - lower.iloc[0]}
        return figure.update_traces(error_x=reach)

    def equal_slopes(
        self, columns: Hashable | LabelsLike | None = None, levels: LevelsLike | None = None
    ) -> SlopeTest:
        """Test that slopes are the same at several levels, and give the `SlopeTest`.

        A small p-value says that the drivers change the response's spread or shape, and do not
        merely shift it (Koenker and Bassett, 1982).

        Parameters
        ----------
        columns : label or sequence of labels, optional
            The drivers to test. By default all are tested together.
        levels : sequence of float, optional
            Two or more of the fitted levels. By default all are compared.
        """
        terms = 1 + _positions(self.estimates.columns[1:], columns, "driver")
        at = _positions(self.estimates.index, levels, "fitted level")
        if len(at) < 2:
            raise InputError("Comparing slopes takes at least two levels. Give more.")
        steps = np.diff(np.eye(len(at)), axis=0)
        contrast = np.kron(steps, np.eye(len(terms)))
        gaps = contrast @ (self.estimates.to_numpy() / self._units)[np.ix_(at, terms)].ravel()
        blocks = [[self._covariance(i, j)[np.ix_(terms, terms)] for j in at] for i in at]
        sizes, axes = np.linalg.eigh(contrast @ np.block(blocks) @ contrast.T)
        q = len(gaps)
        if self.resampled is not None and len(self.resampled) < 2 * q:
            raise InputError(
                f"Comparing {counted(q, 'pair')} of slopes takes at least {2 * q} draws. Use more "
                "draws, or fewer levels or drivers."
            )
        if not sizes[0] > max(1e-14 * sizes[-1], 1e-24):
            raise InputError(
                "The slopes cannot be compared, because some of their differences never vary. "
                "Use more rows, or fewer levels or drivers."
            )
        statistic = float((gaps @ axes) ** 2 @ (1 / sizes)) / q
        spare = self.n_observations * len(at) - q
        if self.resampled is not None:  # Hotelling's allowance for an estimated covariance.
            spare = len(self.resampled) - q
            statistic *= spare / (len(self.resampled) - 1)
        return SlopeTest(statistic, (q, spare), float(fdtrc(q, spare, statistic)))

    def _labelled(self, values: Floats) -> pd.DataFrame:
        return pd.DataFrame(values, index=self.estimates.index, columns=self.estimates.columns)

    def _figures(self) -> Figures:
        figures: dict[str, object] = {
            "method": self.method,
            "levels": len(self.estimates),
            "drivers": self.estimates.shape[1] - 1,
            "n_observations": self.n_observations,
        }
        if self.resampled is not None:
            figures["draws"] = len(self.resampled)
        return figures

    def _tables(self) -> SummaryTables:
        table = self.table()
        if len(self.estimates) > _MOST_TABLES:
            return {"Coefficients, with 95% limits": table}
        return {
            f"Level {level:g}, with 95% limits": table.xs(level).rename_axis(None)
            for level in self.estimates.index
        }


def _positions(index: pd.Index, chosen: Any, noun: str) -> Any:
    if chosen is None:
        return np.arange(len(index))
    labels = [chosen] if np.ndim(chosen) == 0 else list(chosen)
    if unknown := [label for label in labels if label not in index] if labels else ["nothing"]:
        raise InputError(f"Not a {noun}: {listing(unknown)}. {choose_among(index)}")
    return np.unique(index.get_indexer(labels))
