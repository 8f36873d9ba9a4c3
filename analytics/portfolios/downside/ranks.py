"""Choosing an FCVAR's lags, and testing its rank."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy.stats import chi2

from analytics.core.errors import InputError
from analytics.core.inputs import Floats, check_count
from analytics.core.progress import Progress, silent
from analytics.core.workers import distribute
from analytics.portfolios.downside.fcvar import Fcvar, FcvarProblem, Parameters
from analytics.portfolios.downside.likelihood import Design, Likelihood

_BATCH = 10
_EXPLOSIVE = 1e6
_LJUNG_BOX_LAGS = 12


def lag_fits(data: Any, most: int = 3, progress: Progress = silent, **options: Any) -> list[Fcvar]:
    """Full-rank fits with no lags, and with each number up to `most` that the rows allow."""
    fits = list[Fcvar]()
    for lags in range(check_count("most", most, 0) + 1):
        progress(lags / (most + 1))
        try:
            problem = FcvarProblem(data, lags=lags, **options)
        except InputError:
            if not fits:
                raise
            break
        fits.append(problem.fit(len(problem.names)))
    return fits


def lag_table(
    data: Any, most: int = 3, progress: Progress = silent, **options: Any
) -> pd.DataFrame:
    """By lags, at full rank: `d`, `log_likelihood`, `bic`, the `p_value` of the last lag, and the
    lowest Ljung-Box p-value among the residuals. `options` are those of `fcvar`.
    """
    from statsmodels.stats.diagnostic import acorr_ljungbox

    fits = lag_fits(data, most, progress, **options)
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
        full, null = likelihood.peak(z.shape[1]), likelihood.peak(task.design.rank)
        statistics.append(2 * (full.value - null.value))
    return statistics


class RankTests:
    """Likelihood ratios of each rank against the full one, with d estimated for each.

    The χ² law holds only for d below 0.5 and errors of constant variance. `fill` adds a wild
    bootstrap (Boswijk et al., 2016), which needs neither. `draws` holds its statistics by rank,
    NaN until done. A rank whose fit is explosive cannot be simulated, and is left out.
    """

    def __init__(self, problem: FcvarProblem, *, draws: int = 199, seed: int = 0) -> None:
        self.problem, self._seed = problem, check_count("seed", seed, 0)
        self.fits = [problem.fit(rank) for rank in range(len(problem.names) + 1)]
        self.draws = np.full((len(problem.names), check_count("draws", draws, 19)), np.nan)
        self._responses = [fit.scaled.responses(len(problem.z)) for fit in self.fits[:-1]]
        self.stable = np.array([(np.abs(own) < _EXPLOSIVE).all() for own in self._responses])

    @property
    def left(self) -> int:
        return int(np.isnan(self.draws[self.stable]).sum())

    def fill(self, progress: Progress = silent, workers: int | None = None) -> "RankTests":
        problem = self.problem
        errors = [fit.scaled.errors(problem.z) for fit in self.fits[:-1]]
        batches = [
            (rank, missing[first : first + _BATCH])
            for rank in np.flatnonzero(self.stable).tolist()
            for missing in [np.flatnonzero(np.isnan(self.draws[rank])).tolist()]
            for first in range(0, len(missing), _BATCH)
        ]

        def task(batch: tuple[int, list[int]]) -> _Task:
            rank, seeds = batch[0], [(self._seed, number) for number in batch[1]]
            null, design = self.fits[rank].scaled, problem.design._replace(rank=rank)
            return _Task(null, self._responses[rank], errors[rank], design, problem.d_range, seeds)

        for (rank, numbers), statistics in distribute(_resampled, task, batches, workers, progress):
            self.draws[rank, numbers] = statistics
        return self

    @property
    def table(self) -> pd.DataFrame:
        """By rank: `d`, `log_likelihood`, `statistic`, its `freedom`, and the p-values
        `chi_squared` and `bootstrap`. `p_value` is the second where it is there, else the first.
        """
        heights = np.array([fit.log_likelihood for fit in self.fits])
        statistics, missing = (
            2 * (heights[-1] - heights[:-1]).clip(0),
            np.arange(len(self.draws), 0, -1),
        )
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
        """The lowest rank that is not rejected."""
        return int((self.table["p_value"] <= significance).argmin())
