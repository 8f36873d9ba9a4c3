"""Choosing an FCVAR's lags, and testing its cointegration rank."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.stats import chi2

from analytics.core.errors import InputError
from analytics.core.inputs import Floats, TableLike, check_count
from analytics.core.progress import Progress, silent
from analytics.core.results import Figures, Result, SummaryTables
from analytics.core.workers import distribute
from analytics.portfolios.downside.fcvar import D_RANGE, Fcvar, FcvarProblem, Parameters
from analytics.portfolios.downside.likelihood import Design, Likelihood

_BATCH = 10
_EXPLOSIVE = 1e6
_LJUNG_BOX_LAGS = 12


def lag_fits(
    data: TableLike,
    most: int = 3,
    progress: Progress = silent,
    *,
    constant: str = "restricted",
    withheld: int = 0,
    d_range: tuple[float, float] = D_RANGE,
) -> list[Fcvar]:
    """Full-rank fits with no lags, and with each number up to `most` that the rows allow."""
    fits = list[Fcvar]()
    for lags in range(check_count("most", most, 0) + 1):
        progress(lags / (most + 1))
        try:
            problem = FcvarProblem(
                data, lags=lags, constant=constant, withheld=withheld, d_range=d_range
            )
        except InputError:
            if not fits:
                raise
            break
        fits.append(problem.fit(len(problem.names)))
    return fits


def lag_table(
    data: TableLike,
    most: int = 3,
    progress: Progress = silent,
    *,
    constant: str = "restricted",
    withheld: int = 0,
    d_range: tuple[float, float] = D_RANGE,
) -> pd.DataFrame:
    """Compare FCVAR models of full rank by their number of lags.

    Parameters
    ----------
    data : DataFrame of shape (n_rows, n_series)
        The series in time order, in any units, with no gaps.
    most : int, default 3
        The most lags to try. The table ends earlier if the rows are too few.
    progress : callable, optional
        Called with the share of the work that is done, from 0 to 1.
    constant : {"restricted", "level", "none"}, default "restricted"
        A constant inside each long-run relation, a level for each series, or neither.
    withheld : int, default 0
        How many first rows feed the filters but do not count in the likelihood.
    d_range : pair of float, default (0.01, 1.51)
        Where to search for the fractional order d. Equal ends fix it.

    Returns
    -------
    DataFrame
        By lags: `d`, `log_likelihood`, `bic`, the lowest `ljung_box` p-value among the series'
        residuals, and the `p_value` of the likelihood ratio test of the last lag.

    References
    ----------
    Johansen and Nielsen (2012); Chen, Chiang and Härdle (2018).

    Examples
    --------
    These series have no short-run dynamics.

    >>> trend, noise = np.random.default_rng(0).normal(size=(2, 300))
    >>> trend = analytics.fractional_difference(trend, -0.8)
    >>> data = pd.DataFrame({"a": 2 * trend + noise, "b": trend})
    >>> table = analytics.lag_table(data, most=1)
    >>> print(table["bic"].idxmin())
    0
    """
    from statsmodels.stats.diagnostic import acorr_ljungbox

    fits = lag_fits(data, most, progress, constant=constant, withheld=withheld, d_range=d_range)
    rows = [
        {
            "d": fit.d,
            "log_likelihood": fit.log_likelihood,
            "bic": fit.bic,
            "ljung_box": min(
                acorr_ljungbox(errors, [_LJUNG_BOX_LAGS])["lb_pvalue"].iloc[0]
                for errors in fit.residuals.to_numpy().T
            ),
        }
        for fit in fits
    ]
    table = pd.DataFrame(rows).rename_axis("lags")
    gains = 2 * table["log_likelihood"].diff()
    return table.assign(p_value=chi2.sf(gains, len(fits[0].problem.names) ** 2))


class _Task(NamedTuple):
    null: Parameters
    responses: Floats
    errors: Floats
    design: Design
    d_range: tuple[float, float]
    seeds: list[tuple[int, int]]


def _resampled(task: _Task, pulse: Callable[[], None] = lambda: None) -> list[float]:
    statistics = []
    for seed in task.seeds:
        pulse()
        signs = np.random.default_rng(seed).choice([-1.0, 1.0], (len(task.errors), 1))
        signs[: task.design.withheld] = 1
        z = task.null.simulate(signs * task.errors, task.responses)
        likelihood = Likelihood(z / z.std(axis=0), task.design, task.d_range)
        full = likelihood.peak(z.shape[1])
        null = likelihood.peak(task.design.rank)
        statistics.append(2 * (full.value - null.value))
    return statistics


class RankTests(Result):
    """Likelihood ratio tests of each cointegration rank against the full one.

    The order d is estimated for each rank. The χ² law holds only for d below 0.5 and errors of
    constant variance. `fill` adds a wild bootstrap, which needs neither. A rank whose fit is
    explosive cannot be simulated, and keeps its χ² p-value.

    Parameters
    ----------
    problem : FcvarProblem
        The data and the specification.
    draws : int, default 199
        The bootstrap samples for each rank, at least 19.
    seed : int, default 0
        Seeds the random draws, so that a run can be repeated.

    Attributes
    ----------
    fits : list of Fcvar
        The fit at each rank, from 0 to the full one.
    draws : array of shape (n_series, draws)
        The bootstrap statistics by rank, which are NaN until they are done.
    stable : array of bool
        Which ranks can be simulated.

    References
    ----------
    Johansen and Nielsen (2012); Boswijk et al. (2016) for the bootstrap.

    Examples
    --------
    >>> trend, noise = np.random.default_rng(0).normal(size=(2, 300))
    >>> trend = analytics.fractional_difference(trend, -0.8)
    >>> data = pd.DataFrame({"a": 2 * trend + noise, "b": trend})
    >>> tests = analytics.RankTests(analytics.FcvarProblem(data, lags=0))
    >>> tests.rank(significance=0.01)
    1
    """

    _title = "Tests of the cointegration rank"

    def __init__(self, problem: FcvarProblem, *, draws: int = 199, seed: int = 0) -> None:
        self.problem = problem
        self._seed = check_count("seed", seed, 0)
        self.fits = [problem.fit(rank) for rank in range(len(problem.names) + 1)]
        self.draws = np.full((len(problem.names), check_count("draws", draws, 19)), np.nan)
        self._responses = [fit.scaled.responses(len(problem.z)) for fit in self.fits[:-1]]
        self.stable = np.array(
            [(np.abs(responses) < _EXPLOSIVE).all() for responses in self._responses]
        )

    @property
    def left(self) -> int:
        """How many bootstrap samples are still to be drawn."""
        return int(np.isnan(self.draws[self.stable]).sum())

    def fill(self, progress: Progress = silent, workers: int | None = None) -> "RankTests":
        """Draw the bootstrap samples that are left, and return these tests.

        Parameters
        ----------
        progress : callable, optional
            Called with the share of the work that is done, from 0 to 1.
        workers : int, optional
            How many cores to use; by default all.
        """
        problem = self.problem
        errors = [fit.scaled.errors(problem.z) for fit in self.fits[:-1]]
        batches = []
        for rank in np.flatnonzero(self.stable).tolist():
            missing = np.flatnonzero(np.isnan(self.draws[rank])).tolist()
            for first in range(0, len(missing), _BATCH):
                batches.append((rank, missing[first : first + _BATCH]))

        def task(batch: tuple[int, list[int]]) -> _Task:
            rank = batch[0]
            seeds = [(self._seed, number) for number in batch[1]]
            null = self.fits[rank].scaled
            design = problem.design._replace(rank=rank)
            return _Task(null, self._responses[rank], errors[rank], design, problem.d_range, seeds)

        for (rank, numbers), statistics in distribute(_resampled, task, batches, workers, progress):
            self.draws[rank, numbers] = statistics
        return self

    @property
    def table(self) -> pd.DataFrame:
        """By rank: the fit's `d` and `log_likelihood`, and its test against the full rank.

        The test has a `statistic`, its degrees of `freedom`, and the p-values `chi_squared` and
        `bootstrap`. `p_value` is the bootstrap's once that is done, and until then the other.
        """
        heights = np.array([fit.log_likelihood for fit in self.fits])
        statistics = 2 * (heights[-1] - heights[:-1]).clip(0)
        missing = np.arange(len(self.draws), 0, -1)
        freedom = missing * (missing + (self.problem.design.constant == "restricted"))
        bootstrap = (1 + (self.draws >= statistics[:, None]).sum(axis=1)) / (
            1 + self.draws.shape[1]
        )
        tests = pd.DataFrame(
            {
                "statistic": statistics,
                "freedom": freedom,
                "chi_squared": chi2.sf(statistics, freedom),
                "bootstrap": np.where(np.isnan(self.draws).any(axis=1), np.nan, bootstrap),
            }
        )
        tests["p_value"] = tests["bootstrap"].fillna(tests["chi_squared"])
        fits = pd.DataFrame({"d": [fit.d for fit in self.fits], "log_likelihood": heights})
        return fits.join(tests).rename_axis("rank")

    def rank(self, significance: float = 0.05) -> int:
        """Return the lowest rank that is not rejected.

        Parameters
        ----------
        significance : float, default 0.05
            A rank is rejected if its p-value is at or below this.
        """
        return int((self.table["p_value"] <= significance).argmin())

    def _figures(self) -> Figures:
        return {"rank": self.rank(), "series": len(self.problem.names), "draws_left": self.left}

    def _tables(self) -> SummaryTables:
        return {"Each rank against the full one": self.table}
