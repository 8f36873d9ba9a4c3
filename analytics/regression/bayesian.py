"""Bayesian quantile regression by Gibbs sampling, with marginal likelihood and driver selection.

The likelihood is the asymmetric Laplace, and selection uses a spike-and-slab prior. After Dai,
Härdle and Yu (2016), Do Maternal Health Problems Influence Child's Worrying Status?, Journal of
Applied Statistics.
"""

import numpy as np
import pandas as pd

from analytics.core.errors import InputError
from analytics.core.inputs import (
    Floats,
    SeriesLike,
    TableLike,
    check_count,
    check_level,
    check_number,
    spread,
)
from analytics.core.progress import Progress, silent, step
from analytics.generalised.coding import Coding, as_table, complete_cases
from analytics.generalised.families import as_outcome
from analytics.regression.chains import effective_size
from analytics.regression.formulas import read_formula
from analytics.regression.linear import quantile_regression
from analytics.regression.posterior import BayesianFit, DriverSelection
from analytics.solvers.kernels.gibbs import gibbs

FEWEST_BAYESIAN_ROWS = 15
_WORK_AT_ONCE = 2e7


class BayesianProblem:
    """The rows, priors and chain lengths of a Bayesian quantile regression, ready for any level.

    Parameters
    ----------
    x : DataFrame or array of shape (n_rows, n_drivers), or str, or None
        The drivers, with categories as text. None fits an intercept alone. Rows with gaps are left
        out and counted.
        Or a formula, such as ``"y ~ x + C(group)"``.
    y : Series or array of shape (n_rows,), or DataFrame
        The response, in any unit.
        After a formula, the frame that holds its columns.
    standardize : bool, default True
        Whether the priors apply to standardised data. Results are in the data's units either way.
    variance : float, default 100
        The variance of each coefficient's normal prior, which is centred on 0.
    scale_prior : (float, float), default (0.01, 0.01)
        The shape and rate of the inverse gamma prior on the likelihood's scale.
    draws : int, default 5000
        The draws kept from each chain, at least 20.
    burn_in : int, default 1000
        The sweeps of the sampler that are discarded at the start of each chain.
    thinning : int, default 1
        The sweeps for each draw that is kept.
    chains : int, default 2
        The number of chains.
    seed : int, default 0
        Fixes the random draws, so that the same call gives the same result.

    Examples
    --------
    >>> rng = np.random.default_rng(0)
    >>> x = pd.DataFrame(rng.normal(size=(500, 2)), columns=["market", "noise"])
    >>> y = 2 * x["market"] + 0.2 * rng.normal(size=500)
    >>> selection = analytics.BayesianProblem(x, y, draws=300, burn_in=100).select(0.5)
    >>> selection.inclusion.round().to_dict()
    {'market': 1.0, 'noise': 0.0}
    """

    def __init__(
        self,
        x: TableLike | str | None,
        y: SeriesLike | pd.DataFrame,
        *,
        standardize: bool = True,
        variance: float = 100.0,
        scale_prior: tuple[float, float] = (0.01, 0.01),
        draws: int = 5000,
        burn_in: int = 1000,
        thinning: int = 1,
        chains: int = 2,
        seed: int = 0,
    ) -> None:
        if isinstance(x, str):
            x, y, _ = read_formula(x, y)
        outcome = as_outcome(y, "continuous")
        table, outcome, notes = complete_cases(
            as_table(x, len(outcome.values)), outcome, FEWEST_BAYESIAN_ROWS
        )
        coding = Coding.learn(table)
        if len(table) < 2 * len(coding.names) + 2:
            raise InputError(
                f"Too few rows: {len(table):,} for {len(coding.names)} drivers. Choose fewer."
            )
        self.name = outcome.name
        self.names = ["Intercept", *coding.names]
        self.data = np.column_stack([outcome.values, coding.matrix(table)])
        self.centres = self.data.mean(axis=0) if standardize else np.zeros(self.data.shape[1])
        sizes = (
            np.array([spread(column) for column in self.data.T])
            * (len(table) / (len(table) - 1)) ** 0.5
        )
        self.scales = sizes if standardize else np.ones(len(sizes))
        self.columns = np.ascontiguousarray(((self.data - self.centres) / self.scales).T)
        self.y = self.columns[0].copy()
        self.columns[0] = 1  # The response's place goes to the intercept.
        self.variance = check_number("variance", variance, 1e-8, 1e100)
        self.scale_prior = [
            check_number("each of scale_prior", number, 1e-8) for number in scale_prior
        ]
        self.draws = check_count("draws", draws, 20)
        self.burn_in = check_count("burn_in", burn_in, 0)
        self.thinning = check_count("thinning", thinning, 1)
        self.chains = check_count("chains", chains, 1)
        self.seed = check_count("seed", seed, 0)
        tied = pd.Series(outcome.values).value_counts().iloc[0] / len(table)
        self.notes = (*notes, *coding.notes)
        if tied > max(0.1, 4 / len(table)):
            self.notes += (
                f"{tied:.0%} of {self.name} is one value. With such ties the quantiles hardly "
                "move, and the intervals and inclusion probabilities mislead.",
            )

    def to_units(self, coefficients: Floats) -> Floats:
        """Convert coefficients from the sampler's scale, and give them in the data's units.

        Parameters
        ----------
        coefficients : array of shape (..., n_terms)
            The intercept comes first along the last axis.
        """
        converted = coefficients * (self.scales[0] / np.append(1, self.scales[1:]))
        converted[..., 0] += self.centres[0] - converted[..., 1:] @ self.centres[1:]
        return converted

    def classical(self, level: float) -> Floats:
        """Give the exact quantile regression's intercept and slopes, on the sampler's scale.

        Parameters
        ----------
        level : float
            A probability; 0.05 is the lower tail.
        """
        if len(self.names) == 1:
            return np.array([np.quantile(self.y, level)])
        fit = quantile_regression(self.columns[1:].T, self.y, level=level)
        return np.append(fit.intercept, fit.coefficients)

    def fit(self, level: float, progress: Progress = silent) -> BayesianFit:
        """Sample the posterior at one level, and give the `BayesianFit`.

        The first chain starts at the classical fit, and the others away from it.

        Parameters
        ----------
        level : float
            A probability; 0.05 is the lower tail.
        progress : callable, optional
            Called with the share of the work done, from 0 to 1. It may raise to stop the work.
        """
        start = self.classical(check_level(level))
        runs = []
        for chain in range(self.chains):
            moved = start
            if chain > 0:
                moved = start * (0.5 if chain % 2 else 1.5)
            runs.append(self.sample(level, moved, chain, step(progress, chain, self.chains)))
        return BayesianFit(self, level, np.array(runs), start)

    def select(
        self,
        level: float,
        *,
        slab: float = 1.0,
        model_prior: tuple[float, float] = (1, 1),
        progress: Progress = silent,
    ) -> DriverSelection:
        """Search among the subsets of drivers, and give the `DriverSelection`.

        The intercept is always in the model.

        Parameters
        ----------
        level : float
            A probability; 0.05 is the lower tail.
        slab : float, default 1
            The variance of the normal prior on each slope that is in the model.
        model_prior : (float, float), default (1, 1)
            The two parameters of the beta prior on the share of drivers in the model.
        progress : callable, optional
            Called with the share of the work done, from 0 to 1. It may raise to stop the work.
        """
        precisions = np.full(len(self.names), 1 / check_number("slab", slab, 1e-8, 1e100))
        precisions[0] = 1 / self.variance
        counts = [check_number("each of model_prior", count, 1e-8) for count in model_prior]
        full = self.classical(check_level(level))
        runs = []
        for chain in range(self.chains):
            start = full * (np.arange(len(full)) == 0) if chain % 2 else full
            runs.append(
                self.sample(
                    level,
                    start,
                    chain,
                    step(progress, chain, self.chains),
                    selection=(precisions, counts),
                )
            )
        chosen = np.array(runs)[..., 1 : len(full)] != 0
        names = np.array(self.names[1:], dtype=object)
        inclusion = pd.Series(chosen.mean(axis=(0, 1)), names).sort_values(
            ascending=False, kind="stable"
        )
        sizes = pd.Series(
            [effective_size(is_in.T.astype(float)) for is_in in chosen.T], names, dtype=float
        )
        models, visits = np.unique(np.vstack(list(chosen)), axis=0, return_counts=True)
        shares = {
            tuple(names[models[j]]): visits[j] / visits.sum()
            for j in np.argsort(-visits, kind="stable")
        }
        return DriverSelection(
            inclusion, np.sqrt(inclusion * (1 - inclusion) / sizes[inclusion.index]), shares
        )

    def sample(
        self,
        level: float,
        start: Floats,
        stream: int,
        progress: Progress,
        *,
        selection: tuple[Floats, list[float]] | None = None,
        scale: float | None = None,
    ) -> Floats:
        """Run one chain of the Gibbs sampler, and give a row for each draw that is kept.

        A row holds the coefficients and the scale, on the sampler's scale, and then two terms that
        `BayesianFit.log_marginal` needs.

        Parameters
        ----------
        level : float
            A probability; 0.05 is the lower tail.
        start : array of shape (n_terms,)
            The coefficients to begin from, on the sampler's scale.
        stream : int
            The chain's number, which picks its random numbers.
        progress : callable
            Called with the share of the work done, from 0 to 1.
        selection : (array, list of float), optional
            To select drivers: each coefficient's prior precision, and the beta prior's parameters.
        scale : float, optional
            Holds the scale fixed. The last column is then the log density of `start`.
        """
        precisions, counts = selection or (np.full(len(start), 1 / self.variance), [1.0, 1.0])
        state = np.append(
            start, scale or max(self.loss(level, start) / len(self.y), 1e-8 * spread(self.y))
        )
        point = start.copy() if scale else np.empty(0)
        priors = np.array([*self.scale_prior, *counts])
        generator = np.random.default_rng([self.seed, stream + 1])
        total = self.burn_in + self.draws * self.thinning
        work_per_sweep = len(self.y) * (20 + len(start) ** 2 / 8)
        size = max(1, int(_WORK_AT_ONCE / work_per_sweep))
        kept = []
        for first in range(0, total, size):
            progress(first / total)
            out = np.empty((min(size, total - first), len(start) + 3))
            gibbs(
                self.columns,
                self.y,
                float(level),
                precisions,
                priors,
                state,
                point,
                bool(selection),
                generator,
                out,
            )
            sweeps = first + np.arange(len(out)) - self.burn_in
            kept.append(out[(sweeps >= 0) & (sweeps % self.thinning == 0)])
        return np.vstack(kept)

    def loss(self, level: float, coefficients: Floats) -> float:
        """Give the summed check loss of some coefficients, on the sampler's scale.

        Parameters
        ----------
        level : float
            A probability; 0.05 is the lower tail.
        coefficients : array of shape (n_terms,)
            The intercept and slopes, on the sampler's scale.
        """
        gaps = self.y - coefficients @ self.columns
        return float(gaps @ (level - (gaps < 0)))


def bayesian_quantile(
    x: TableLike | str | None,
    y: SeriesLike | pd.DataFrame,
    *,
    level: float,
    progress: Progress = silent,
    standardize: bool = True,
    variance: float = 100.0,
    scale_prior: tuple[float, float] = (0.01, 0.01),
    draws: int = 5000,
    burn_in: int = 1000,
    thinning: int = 1,
    chains: int = 2,
    seed: int = 0,
) -> BayesianFit:
    """Sample the posterior of a linear quantile regression, with a Gibbs sampler.

    Parameters
    ----------
    x : DataFrame or array of shape (n_rows, n_drivers), or str, or None
        The drivers, with categories as text. None fits an intercept alone. Rows with gaps are left
        out and counted.
        Or a formula, such as ``"y ~ x + C(group)"``.
    y : Series or array of shape (n_rows,), or DataFrame
        The response, in any unit.
        After a formula, the frame that holds its columns.
    level : float
        A probability; 0.05 is the lower tail.
    progress : callable, optional
        Called with the share of the work done, from 0 to 1. It may raise to stop the work.
    standardize : bool, default True
        Whether the priors apply to standardised data. Results are in the data's units either way.
    variance : float, default 100
        The variance of each coefficient's normal prior, which is centred on 0.
    scale_prior : (float, float), default (0.01, 0.01)
        The shape and rate of the inverse gamma prior on the likelihood's scale.
    draws : int, default 5000
        The draws kept from each chain, at least 20.
    burn_in : int, default 1000
        The sweeps of the sampler that are discarded at the start of each chain.
    thinning : int, default 1
        The sweeps for each draw that is kept.
    chains : int, default 2
        The number of chains.
    seed : int, default 0
        Fixes the random draws, so that the same call gives the same result.

    Returns
    -------
    BayesianFit
        The draws, their moments and diagnostics, and intervals, in the data's units.

    References
    ----------
    Dai, Härdle and Yu (2016); Yang, Wang and He (2016) for the adjusted intervals.

    Examples
    --------
    >>> rng = np.random.default_rng(0)
    >>> x = pd.DataFrame(rng.normal(size=(500, 2)), columns=["market", "noise"])
    >>> y = 2 * x["market"] + 0.2 * rng.normal(size=500)
    >>> fit = analytics.bayesian_quantile(x, y, level=0.25, draws=500, burn_in=100)
    >>> print(fit.intervals().loc["market", "mean"].round(1))
    2.0
    """
    problem = BayesianProblem(
        x,
        y,
        standardize=standardize,
        variance=variance,
        scale_prior=scale_prior,
        draws=draws,
        burn_in=burn_in,
        thinning=thinning,
        chains=chains,
        seed=seed,
    )
    return problem.fit(level, progress)
