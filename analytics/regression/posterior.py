"""What a Bayesian quantile regression returns: its posterior, and its selection of drivers."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple

import numpy as np
import pandas as pd
from scipy.special import gammaln, logsumexp

from analytics.core import plotting
from analytics.core.errors import listing
from analytics.core.inputs import (
    Floats,
    check_level,
    spread,
)
from analytics.core.progress import Progress, silent
from analytics.core.results import Figures, Result, SummaryTables
from analytics.core.summaries import Summary
from analytics.inference.intervals import critical_value
from analytics.regression.chains import effective_size, r_hat

if TYPE_CHECKING:
    from analytics.regression.bayesian import BayesianProblem

_FEWEST_EFFECTIVE = 100
_MOST_R_HAT = 1.05


class _DriverSelectionFields(NamedTuple):
    inclusion: pd.Series
    errors: pd.Series
    models: dict[tuple[str, ...], float]


class DriverSelection(Result, _DriverSelectionFields):
    """Which drivers belong in a Bayesian quantile regression, as posterior probabilities.

    Attributes
    ----------
    inclusion : Series
        Each driver's probability of being in the model, highest first.
    errors : Series
        The Monte Carlo standard errors of those probabilities.
    models : dict
        The probability of each model visited, highest first. A model is the tuple of its drivers.
    """

    _title = "Bayesian selection of drivers"

    __slots__ = ()

    def plot(self) -> "plotting.Figure":
        """Draw a bar for each driver's probability, and return the Plotly figure."""
        return plotting.bar_plot(
            self.inclusion,
            title="Which drivers belong",
            x_title="Probability of being in the model",
        )

    def _figures(self) -> Figures:
        best, probability = next(iter(self.models.items()))
        return {
            "best_model": listing(best) or "no drivers",
            "probability": probability,
            "models_visited": len(self.models),
        }

    def _tables(self) -> SummaryTables:
        columns = {"probability": self.inclusion, "monte_carlo_error": self.errors}
        return {"Inclusion": pd.DataFrame(columns)}


class PosteriorTable(pd.DataFrame):
    """A fit's table of posterior moments, which can be called like any result's `summary`.

    Its slices and copies are plain frames.
    """

    _metadata: ClassVar[list[str]] = ["_fit"]

    def __call__(self, *frames: pd.DataFrame) -> Summary | pd.DataFrame:
        # Methods such as `where` call any argument that can be called, and expect a frame back.
        if frames:
            return pd.DataFrame(self)
        return self._fit._summary()


@dataclass(frozen=True, eq=False)
class BayesianFit(Result):
    """The posterior of a quantile regression at one level.

    The asymmetric Laplace likelihood is only a working one, so take limits from `intervals`.
    `summary` is a frame of the posterior's moments, and `summary()` is the printed overview that
    every result has.

    Attributes
    ----------
    problem : BayesianProblem
        The data and priors that were sampled.
    level : float
        The level that was fitted; 0.05 is the lower tail.
    """

    _title = "Bayesian quantile regression"

    problem: "BayesianProblem" = field(repr=False)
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
    def summary(self) -> PosteriorTable:
        """A frame of each coefficient's posterior moments, quantiles and diagnostics.

        The scale comes last. `naive_error` and `series_error` are standard errors of the mean,
        without and with allowance for dependence between draws. Call it, as `summary()`, for the
        `Summary` that every result has.
        """
        rows = []
        for chains in np.moveaxis(self.draws, 2, 0):
            deviation = spread(chains.ravel())
            size = effective_size(chains)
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
        table = PosteriorTable(
            rows, [*self.problem.names, "Scale"], [*names, "effective_size", "r_hat"]
        )
        table._fit = self
        return table

    @property
    def notes(self) -> tuple[str, ...]:
        """Caveats about the data, the chains' mixing and thin tails, as sentences."""
        table = self.summary
        level = f"{100 * self.level:g}%"
        notes = self.problem.notes
        is_slow = (table["effective_size"] < _FEWEST_EFFECTIVE) | (table["r_hat"] > _MOST_R_HAT)
        if is_slow.any():
            slow = listing(table.index[is_slow], 4)
            notes += (f"At {level} the chains have not mixed for {slow}. Take more draws.",)
        beyond = len(self.problem.y) * min(self.level, 1 - self.level)
        if beyond < 5 * len(self.problem.names):
            notes += (
                f"Only about {beyond:.0f} rows lie beyond the {level} quantile, so even the "
                "adjusted intervals are too narrow.",
            )
        return notes

    def intervals(self, confidence: float = 0.95) -> pd.DataFrame:
        """Give each coefficient's posterior `mean`, its limits, and the `classical` estimate.

        `lower` and `upper` are adjusted for the working likelihood, after Yang, Wang and He (2016).
        `raw_lower` and `raw_upper` are the posterior's own quantiles, which are too narrow in the
        tails.

        Parameters
        ----------
        confidence : float, default 0.95
            The probability with which each interval should cover the true value.
        """
        problem = self.problem
        count = len(self._classical)
        tail = 0.5 - check_level(confidence, "confidence") / 2
        pooled = np.vstack(list(self._runs))
        covariance = np.atleast_2d(np.cov(pooled[:, :count].T))
        roots = (
            problem.columns.T
            @ covariance
            * (self.level * (1 - self.level)) ** 0.5
            / pooled[:, count].mean()
        )
        roots = problem.to_units(roots) - problem.to_units(np.zeros(count))
        sizes = np.abs(roots).max(axis=0).clip(1e-300)
        reach = critical_value(confidence) * sizes * np.linalg.norm(roots / sizes, axis=0)
        draws = np.vstack(list(self.draws))[:, :count]
        mean = draws.mean(axis=0)
        low, high = np.quantile(draws, [tail, 1 - tail], axis=0)
        columns = {
            "mean": mean,
            "lower": mean - reach,
            "upper": mean + reach,
            "raw_lower": low,
            "raw_upper": high,
        }
        return pd.DataFrame(
            columns | {"classical": problem.to_units(self._classical)}, problem.names
        )

    def log_marginal(self, progress: Progress = silent) -> float:
        """Give Chib's (1995) estimate of the log marginal likelihood, from a second run.

        Higher is better. Compare it only between models at one level and on one sample.

        Parameters
        ----------
        progress : callable, optional
            Called with the share of the work done, from 0 to 1. It may raise to stop the work.
        """
        problem = self.problem
        n = len(problem.y)
        count = len(self._classical)
        pooled = np.vstack(list(self._runs))
        beta = pooled[:, :count].mean(axis=0)
        scale = pooled[:, count].mean()
        densities = problem.sample(self.level, beta, problem.chains, progress, scale=scale)[:, -1]
        shape, rate = problem.scale_prior

        def inverse_gamma(shape: float, rates: Any) -> Any:
            return shape * np.log(rates / scale) - gammaln(shape) - np.log(scale) - rates / scale

        likelihood = (
            n * np.log(self.level * (1 - self.level) / scale)
            - problem.loss(self.level, beta) / scale
        )
        prior = (
            inverse_gamma(shape, rate)
            - (count * np.log(2 * np.pi * problem.variance) + beta @ beta / problem.variance) / 2
        )
        ordinates = inverse_gamma(shape + 1.5 * n, pooled[:, count + 1]), densities
        posterior = sum(logsumexp(logs) - np.log(len(logs)) for logs in ordinates)
        return float(likelihood + prior - posterior - n * np.log(problem.scales[0]))

    def plot(self) -> "plotting.Figure":
        """Draw the slopes' means with their adjusted 95% limits, and return the Plotly figure."""
        table = self.intervals()
        if len(table) > 1:
            table = table.iloc[1:]
        title = f"Posterior means at level {self.level:g}, with adjusted 95% limits"
        figure = plotting.bar_plot(table["mean"], title=title, x_title="Coefficient")
        return figure.update_traces(error_x={"array": table["upper"] - table["mean"]})

    def _figures(self) -> Figures:
        return {
            "level": self.level,
            "drivers": len(self.problem.names) - 1,
            "n_observations": len(self.problem.y),
            "largest_r_hat": self.summary["r_hat"].max(),
            "chains": self.problem.chains,
            "draws_per_chain": self.problem.draws,
        }

    def _tables(self) -> SummaryTables:
        return {
            "Coefficients, with adjusted 95% limits": self.intervals()[
                ["mean", "lower", "upper", "classical"]
            ],
            "Mixing of the chains": self.summary[["effective_size", "r_hat"]],
        }
