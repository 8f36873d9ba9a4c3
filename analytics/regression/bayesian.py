"""Bayesian quantile regression, its marginal likelihood, and selection among its drivers.

Dai, Härdle and Yu (2016), Do Maternal Health Problems Influence Child's Worrying Status?, Journal
of Applied Statistics.
"""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy.special import gammaln, logsumexp

from analytics.core.errors import InputError, applicable, listing
from analytics.core.inputs import Floats, check_count, check_level, check_number, spread
from analytics.core.progress import Progress, silent, step
from analytics.generalised.coding import Coding, as_table, complete_cases
from analytics.generalised.families import as_outcome
from analytics.inference.intervals import critical_value
from analytics.regression.chains import effective_size, r_hat
from analytics.regression.linear import quantile_regression
from analytics.solvers.kernels.gibbs import gibbs

FEWEST_BAYESIAN_ROWS = 15
_WORK_AT_ONCE = 2e7
_FEWEST_EFFECTIVE = 100
_MOST_R_HAT = 1.05


class DriverSelection(NamedTuple):
    """Each driver's probability of being in the model, and each model's, both highest first.

    A model is the tuple of its drivers. `errors` are the former's Monte Carlo standard errors.
    """

    inclusion: pd.Series
    errors: pd.Series
    models: dict[tuple[str, ...], float]


class BayesianProblem:
    """The rows, the priors and the length of the runs.

    Parameters
    ----------
    x : frame
        The drivers, with categories as text. None leaves the intercept alone.
    standardize : bool
        Whether the priors apply to standardised data. Results are in the data's units either way.
    variance : float
        Of each coefficient's normal prior, around 0.
    scale_prior : pair
        The shape and rate of the scale's inverse gamma prior.
    draws, burn_in, thinning : int
        For each chain: the draws kept, the sweeps discarded first, and the sweeps per draw.
    """

    def __init__(
        self,
        x: Any,
        y: Any,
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
        outcome = as_outcome(y, "continuous")
        table, outcome, notes = complete_cases(
            as_table(x, len(outcome.values)), outcome, FEWEST_BAYESIAN_ROWS
        )
        coding = Coding.learn(table)
        if len(table) < 2 * len(coding.names) + 2:
            raise InputError(
                f"Too few rows: {len(table):,} for {len(coding.names)} drivers. Choose fewer."
            )
        self.name, self.names = outcome.name, ["Intercept", *coding.names]
        self.data = np.column_stack([outcome.values, coding.matrix(table)])
        self.centres = self.data.mean(axis=0) * standardize
        sizes = (
            np.array([spread(column) for column in self.data.T])
            * (len(table) / (len(table) - 1)) ** 0.5
        )
        self.scales = sizes if standardize else np.ones(len(sizes))
        self.columns = np.ascontiguousarray(((self.data - self.centres) / self.scales).T)
        self.y, self.columns[0] = self.columns[0].copy(), 1
        self.variance = check_number("variance", variance, 1e-8, 1e100)
        self.scale_prior = [check_number("each of scale_prior", own, 1e-8) for own in scale_prior]
        self.draws, self.burn_in = (
            check_count("draws", draws, 20),
            check_count("burn_in", burn_in, 0),
        )
        self.thinning, self.chains = (
            check_count("thinning", thinning, 1),
            check_count("chains", chains, 1),
        )
        self.seed = check_count("seed", seed, 0)
        tied = pd.Series(outcome.values).value_counts().iloc[0] / len(table)
        ties = (
            f"{tied:.0%} of {self.name} is one value. With such ties the quantiles hardly "
            f"move, and "
            "the intervals and inclusion probabilities mislead."
        )
        self.notes = (*notes, *coding.notes, *[ties] * bool(tied > max(0.1, 4 / len(table))))

    def to_units(self, coefficients: Floats) -> Floats:
        """Rows of coefficients on the sampler's scale, in the data's units."""
        own = coefficients * (self.scales[0] / np.append(1, self.scales[1:]))
        own[..., 0] += self.centres[0] - own[..., 1:] @ self.centres[1:]
        return own

    def classical(self, level: float) -> Floats:
        """The exact quantile regression, on the sampler's scale."""
        if len(self.names) == 1:
            return np.array([np.quantile(self.y, level)])
        fit = quantile_regression(self.columns[1:].T, self.y, level=level)
        return np.append(fit.intercept, fit.coefficients)

    def fit(self, level: float, progress: Progress = silent) -> "BayesianFit":
        """The first chain starts at the classical fit, and the others away from it."""
        start, runs = self.classical(check_level(level)), []
        for chain in range(self.chains):
            moved = start * (1 + 0.5 * (-1) ** chain * bool(chain))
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
        """Search the models, with independent normal priors of variance `slab` for the slopes.

        The intercept is always in. The share of drivers in the model has a beta `model_prior`.
        """
        precisions = np.full(len(self.names), 1 / check_number("slab", slab, 1e-8, 1e100))
        precisions[0] = 1 / self.variance
        counts = [check_number("each of model_prior", own, 1e-8) for own in model_prior]
        full, runs = self.classical(check_level(level)), []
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
        chosen, names = (
            np.array(runs)[..., 1 : len(full)] != 0,
            np.array(self.names[1:], dtype=object),
        )
        inclusion = pd.Series(chosen.mean(axis=(0, 1)), names).sort_values(
            ascending=False, kind="stable"
        )
        sizes = pd.Series([effective_size(own.T * 1.0) for own in chosen.T], names, dtype=float)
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
        """One chain's kept rows of `gibbs`. With `scale` fixed, densities are those at `start`."""
        precisions, counts = selection or (np.full(len(start), 1 / self.variance), [1.0, 1.0])
        state = np.append(
            start, scale or max(self.loss(level, start) / len(self.y), 1e-8 * spread(self.y))
        )
        point, priors = (
            start.copy() if scale else np.empty(0),
            np.array([*self.scale_prior, *counts]),
        )
        generator, total = (
            np.random.default_rng([self.seed, stream + 1]),
            self.burn_in + self.draws * self.thinning,
        )
        size, kept = max(1, int(_WORK_AT_ONCE / (len(self.y) * (20 + len(start) ** 2 / 8)))), []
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
        gaps = self.y - coefficients @ self.columns
        return float(gaps @ (level - (gaps < 0)))


@dataclass(frozen=True, eq=False)
class BayesianFit:
    """The posterior at one level. The Laplace likelihood is a working one: see `intervals`."""

    problem: BayesianProblem = field(repr=False)
    level: float
    _runs: Floats = field(repr=False)
    _classical: Floats = field(repr=False)

    @cached_property
    def draws(self) -> Floats:
        """By chain and draw: the coefficients and then the scale, in the data's units."""
        count = len(self._classical)
        scales = self._runs[..., count : count + 1] * self.problem.scales[0]
        return np.concatenate([self.problem.to_units(self._runs[..., :count]), scales], axis=2)

    @cached_property
    def summary(self) -> pd.DataFrame:
        """Moments, standard errors of the mean, quantiles and diagnostics; the scale comes last."""
        rows = []
        for chains in np.moveaxis(self.draws, 2, 0):
            deviation, size = spread(chains.ravel()), effective_size(chains)
            points = np.quantile(chains, [0.025, 0.25, 0.5, 0.75, 0.975])
            rows.append(
                [
                    chains.mean(),
                    deviation,
                    deviation / chains.size**0.5,
                    deviation / size**0.5,
                    *points,
                    size,
                    r_hat(chains),
                ]
            )
        names = ["mean", "sd", "naive_error", "series_error", "2.5%", "25%", "50%", "75%", "97.5%"]
        return pd.DataFrame(
            rows, [*self.problem.names, "Scale"], [*names, "effective_size", "r_hat"]
        )

    @property
    def notes(self) -> tuple[str, ...]:
        own, level = self.summary, f"{100 * self.level:g}%"
        slow = own.index[(own["effective_size"] < _FEWEST_EFFECTIVE) | (own["r_hat"] > _MOST_R_HAT)]
        beyond = len(self.problem.y) * min(self.level, 1 - self.level)
        doubts = {
            f"At {level} the chains have not mixed for {listing(slow, 4)}. Take more draws.": len(
                slow
            ),
            f"Only about {beyond:.0f} rows lie beyond the {level} quantile, so even the adjusted "
            "intervals are too narrow.": beyond < 5 * len(self.problem.names),
        }
        return (*self.problem.notes, *applicable(doubts))

    def intervals(self, confidence: float = 0.95) -> pd.DataFrame:
        """Yang, Wang and He's (2016), and the raw ones, which are too narrow in the tails."""
        own, count, tail = (
            self.problem,
            len(self._classical),
            0.5 - check_level(confidence, "confidence") / 2,
        )
        pooled = np.vstack(list(self._runs))
        covariance = np.atleast_2d(np.cov(pooled[:, :count].T))
        roots = (
            own.columns.T
            @ covariance
            * (self.level * (1 - self.level)) ** 0.5
            / pooled[:, count].mean()
        )
        roots = own.to_units(roots) - own.to_units(np.zeros(count))
        sizes = np.abs(roots).max(axis=0).clip(1e-300)
        reach = critical_value(confidence) * sizes * np.linalg.norm(roots / sizes, axis=0)
        draws = np.vstack(list(self.draws))[:, :count]
        mean, (low, high) = draws.mean(axis=0), np.quantile(draws, [tail, 1 - tail], axis=0)
        columns = {
            "mean": mean,
            "lower": mean - reach,
            "upper": mean + reach,
            "raw_lower": low,
            "raw_upper": high,
        }
        return pd.DataFrame(columns | {"classical": own.to_units(self._classical)}, own.names)

    def log_marginal(self, progress: Progress = silent) -> float:
        """Chib's (1995) estimate, from a second run. Compare it at one level and on one sample."""
        own, count, pooled = self.problem, len(self._classical), np.vstack(list(self._runs))
        beta, scale, n = pooled[:, :count].mean(axis=0), pooled[:, count].mean(), len(own.y)
        densities = own.sample(self.level, beta, own.chains, progress, scale=scale)[:, -1]
        shape, rate = own.scale_prior

        def inverse_gamma(shape: float, rates: Any) -> Any:
            return shape * np.log(rates / scale) - gammaln(shape) - np.log(scale) - rates / scale

        likelihood = (
            n * np.log(self.level * (1 - self.level) / scale) - own.loss(self.level, beta) / scale
        )
        prior = (
            inverse_gamma(shape, rate)
            - (count * np.log(2 * np.pi * own.variance) + beta @ beta / own.variance) / 2
        )
        ordinates = inverse_gamma(shape + 1.5 * n, pooled[:, count + 1]), densities
        posterior = sum(logsumexp(logs) - np.log(len(logs)) for logs in ordinates)
        return float(likelihood + prior - posterior - n * np.log(own.scales[0]))


def bayesian_quantile(
    x: Any, y: Any, *, level: float, progress: Progress = silent, **options: Any
) -> BayesianFit:
    """Sample the posterior of one quantile. `options` are `BayesianProblem`'s."""
    return BayesianProblem(x, y, **options).fit(level, progress)
