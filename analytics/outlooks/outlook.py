"""Quantiles of what is to come, given today's conditions."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from analytics.core import plotting
from analytics.core.errors import InputError, choose_among, listing
from analytics.core.inputs import (
    LevelsLike,
    SeriesLike,
    TableLike,
    as_matrix,
    check_levels,
    check_number,
    named_columns,
)
from analytics.core.progress import Progress, silent
from analytics.core.results import Figures, Result, SummaryTables
from analytics.inference.resampling import default_block_size
from analytics.outlooks.backtest import OutlookBacktest, backtest_of
from analytics.outlooks.law import OutlookLaw, law_through
from analytics.outlooks.record import USUAL_LEVELS, Record
from analytics.regression.design import Design
from analytics.regression.extent import Extent
from analytics.regression.fits import LevelFits
from analytics.regression.inference import regression_inference
from analytics.regression.problem import RegressionProblem
from analytics.regression.uncertainty import Inference

Changes = Mapping[Hashable, float]


@dataclass(frozen=True, eq=False)
class Outlook(Result):
    """The distribution of a coming outcome. No method refits but `inference` and `backtest`.

    Attributes
    ----------
    latest : Series
        By level, the forecast from the last row, sorted so that the levels do not cross.
    fits : LevelFits
        The regressions, with their `intercepts` and `coefficients` by level.
    horizon : int
        How many rows ahead it looks.
    penalty : float
        The penalty that was used.
    notes : tuple of str
        Caveats about the data or the result, as sentences.
    """

    _title = "Outlook for a tail"

    latest: pd.Series
    fits: LevelFits
    horizon: int
    penalty: float
    notes: tuple[str, ...]
    _record: Record

    @property
    def conditions(self) -> pd.DataFrame:
        """The drivers on every row, the response's own value among them. The last row is today."""
        return self._record.conditions

    @property
    def outcomes(self) -> pd.Series:
        """What followed each row. It is unknown for the last `horizon` rows."""
        return self._record.outcomes

    @cached_property
    def fitted(self) -> pd.DataFrame:
        """Every row's quantiles by level, from the fit to the whole record."""
        return self.predict(self.conditions)

    def predict(self, conditions: TableLike) -> pd.DataFrame:
        """Give the ordered quantiles for other rows, with a column for each level.

        Parameters
        ----------
        conditions : DataFrame or array of shape (n_rows, n_drivers)
            The same columns as in `conditions`. A row with a gap gives gaps.
        """
        return _ordered(self.fits, conditions)

    def scenario(self, changes: Changes) -> pd.Series:
        """Give `latest` as it would be if some of today's drivers had other values.

        Parameters
        ----------
        changes : mapping
            The new value of each driver that differs from today.
        """
        today = self.conditions.iloc[[-1]].copy()
        for name, value in changes.items():
            if name not in today:
                raise InputError(f"{name} is not a driver. {choose_among(today.columns)}")
            today[name] = check_number(str(name), value, -np.inf)
        return self.predict(today).iloc[0]

    def is_extrapolated(self, conditions: TableLike) -> pd.Series:
        """Tell which rows lie outside a driver's range, or have more leverage than any fitted row.

        Parameters
        ----------
        conditions : DataFrame or array of shape (n_rows, n_drivers)
            The same columns as in `conditions`.
        """
        return self._extent.is_beyond(named_columns(conditions, self.conditions.columns))

    def law(
        self, quantiles: pd.Series | None = None, *, exact_at: float | None = None
    ) -> OutlookLaw:
        """Give the smooth `OutlookLaw` through a forecast, for densities, shortfalls and chances.

        Parameters
        ----------
        quantiles : Series, optional
            A forecast by level, such as a `scenario` or a row of `fitted`. By default `latest`.
        exact_at : float, optional
            A level whose forecast the law must pass through, so that its figures agree with it.
        """
        return law_through(
            self.latest if quantiles is None else quantiles, self.fits.loss, exact_at
        )

    def contributions(self, level: float) -> pd.DataFrame:
        """Give how far each driver moved a level's fit from its usual value, on every row.

        They are slopes times distances from the drivers' means, so they add up to the fit before
        any sorting, less the fit at those means.

        Parameters
        ----------
        level : float
            One of the levels that were fitted.
        """
        if level not in self.fits.levels:
            raise InputError(f"Level {level:g} was not fitted. {choose_among(self.fits.levels)}")
        usual = self.conditions[self._record.is_complete].mean()
        return (self.conditions - usual) * self.fits.coefficients.loc[level]

    def inference(
        self, *, draws: int = 199, seed: int = 0, progress: Progress = silent
    ) -> Inference:
        """Give the `Inference` of the fits without a penalty, by a bootstrap of blocks.

        Neighbouring outcomes share rows, so a block is at least twice the horizon. Its `predict`
        gives limits for `conditions`.

        Parameters
        ----------
        draws : int, default 199
            The number of resamples, at least 20.
        seed : int, default 0
            Fixes the random draws, so that the same call gives the same result.
        progress : callable, optional
            Called with the share of the work done, from 0 to 1. It may raise to stop the work.
        """
        rows = self.fits.n_observations
        size = min(max(2 * self.horizon, default_block_size(rows)), rows // 2)
        return regression_inference(
            self.conditions,
            self.outcomes,
            levels=self.fits.levels.to_numpy(),
            loss=self.fits.loss,
            method="block" if self.horizon else "pairs",
            block_size=size if self.horizon else None,
            draws=draws,
            seed=seed,
            progress=progress,
        )

    def backtest(self, *, training: int = 60, progress: Progress = silent) -> OutlookBacktest:
        """Give the `OutlookBacktest`: each past row's forecast from the outcomes complete by then.

        It refits on every row up to 300 rows, and then whenever the record has grown by 1%.

        Parameters
        ----------
        training : int, default 60
            The known outcomes behind the first forecast.
        progress : callable, optional
            Called with the share of the work done, from 0 to 1. It may raise to stop the work.
        """
        levels = self.fits.levels.to_numpy()
        return backtest_of(self._record, levels, self.fits.loss, self.penalty, training, progress)

    def plot(self) -> "plotting.Figure":
        """Draw the outer and middle levels against the outcomes, and return the Plotly figure."""
        levels = self.fits.levels
        shown = levels[sorted({0, len(levels) // 2, len(levels) - 1})]
        return plotting.line_plot(
            self.fitted[shown].rename(columns="Level {:g}".format),
            title=f"Fitted {self.fits.loss}s of what followed each row",
            x_title=plotting.row_title(self.outcomes.index),
            y_title="Outcome",
            points={"Outcome": self.outcomes},
        )

    @cached_property
    def _extent(self) -> Extent:
        return Extent.of(Design(self.conditions, self.outcomes))

    def _figures(self) -> Figures:
        return {
            "horizon": self.horizon,
            "levels": len(self.latest),
            "drivers": self.conditions.shape[1],
            "n_observations": self.fits.n_observations,
        }

    def _tables(self) -> SummaryTables:
        return {"Latest forecast": self.latest, **self.fits._tables()}


def quantile_outlook(
    x: TableLike | str | None,
    y: SeriesLike | pd.DataFrame,
    *,
    horizon: int,
    levels: LevelsLike = USUAL_LEVELS,
    outcome: str = "mean",
    own_value: bool = True,
    loss: str = "quantile",
    penalty: float = 0,
) -> Outlook:
    """Forecast the quantiles of the mean of `y` over the next rows, from the last row's drivers.

    With growth as `y` and financial conditions as `x`, the 5% level is growth at risk. All values
    are used as they are given.

    Parameters
    ----------
    x : DataFrame or array of shape (n_rows, n_drivers), str or None
        The drivers as they were known on each row. The last row must have them all. Or a formula,
        such as ``"growth ~ conditions"``.
    y : Series or array of shape (n_rows,), or DataFrame
        The response on the same rows, and not yet shifted. Dated rows are put in order, and an
        absent month or quarter is a gap. After a formula, the frame that holds its columns.
    horizon : int
        How many rows ahead to look. With 0 the rows are cases, each with its own outcome.
    levels : float or sequence of float, optional
        Probabilities; 0.05 is the lower tail. By default they are 0.05, 0.1 and so on to 0.95.
    outcome : {"mean", "sum", "value"}, default "mean"
        The mean or the sum of the next `horizon` rows, or the value on the last of them.
    own_value : bool, default True
        Whether the response's present value is a driver too. If `x` has it, it is not added again.
    loss : {"quantile", "expectile"}, default "quantile"
        Whether to fit quantiles, by the check loss, or expectiles, by asymmetric least squares.
    penalty : float, default 0
        Multiplies the L1 norm of the slopes of the standardised drivers, and is added to the mean
        loss.

    Returns
    -------
    Outlook
        The `latest` forecast by level, with scenarios, a smooth law, contributions and a backtest.

    References
    ----------
    Adrian, Boyarchenko and Giannone (2019); Chernozhukov, Fernández-Val and Galichon (2010) for the
    sorting.

    Examples
    --------
    Stress widens the next row's outcome, and it is high on the last row.

    >>> rng = np.random.default_rng(0)
    >>> stress = pd.Series([*rng.uniform(1, 3, size=4999), 3.0], name="stress")
    >>> growth = stress.shift() * rng.uniform(-1, 1, size=5000)
    >>> outlook = analytics.quantile_outlook(stress, growth, horizon=1, levels=[0.05, 0.95])
    >>> outlook.latest.round(1).to_dict()
    {0.05: -2.7, 0.95: 2.7}
    >>> backtest = outlook.backtest()
    >>> backtest.against("Own past", 0.05).is_clear()
    True
    >>> law = analytics.quantile_outlook(stress, growth, horizon=1).law()
    >>> round(law.chance_below(0), 1)
    0.5
    """
    levels = check_levels(levels)
    record = Record.of(x, y, horizon, outcome, own_value)
    today = record.conditions.iloc[[-1]]
    if absent := list(today.columns[today.isna().iloc[0]]):
        raise InputError(
            f"The last row has no value for {listing(absent)}, and the forecast starts from it. "
            "Fill that in, or leave out the rows after the last complete one."
        )
    known = record.outcomes.notna().to_numpy()
    problem = RegressionProblem(
        record.conditions[known], record.outcomes[known], loss=loss, standardize=True
    )
    fits = problem.fit_levels(levels, penalty)
    latest = _ordered(fits, today).iloc[0].rename("latest")
    return Outlook(latest, fits, record.horizon, penalty, fits.notes, record)


def _ordered(fits: LevelFits, conditions: TableLike) -> pd.DataFrame:
    frame = named_columns(conditions, fits.coefficients.columns)
    values = as_matrix(frame)[0] @ fits.coefficients.to_numpy().T + fits.intercepts.to_numpy()
    return pd.DataFrame(np.sort(values, axis=1), frame.index, fits.levels)
