"""A portfolio's losses under four factor-copula models, by quadrature and by simulation.

FC has one loading and fixed recoveries. RFL has a loading for each market state, RR has recoveries
that fall with the market, and RRFL has both.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from analytics.core import plotting
from analytics.core.errors import InputError, counted, listing
from analytics.core.inputs import (
    Floats,
    as_matrix,
    check_choice,
    check_count,
    check_level,
    check_number,
)
from analytics.core.progress import Progress, silent
from analytics.core.results import Figures, Result, SummaryTables
from analytics.credit import copula
from analytics.credit.states import LARGEST_LOADING, PAPER_STATES, MarketStates
from analytics.risk.losses import rank_at
from analytics.risk.sample import expected_shortfall, value_at_risk

MODELS = ("FC", "RFL", "RR", "RRFL")
STRESS = (-0.03, 3.05)
"""The mean and variance of the market in the paper's crisis."""
_RANGES = {
    "exposure": (0, math.inf, "at least 0"),
    "probability": (0, 1, "from 0 to 1"),
    "recovery": (0, 1, "from 0 to 1"),
    **dict.fromkeys(("loading", "hectic", "quiet"), (-1, 1, "from -1 to 1")),
}
_CELLS_AT_ONCE = 250_000


class CreditPortfolio:
    """A book of loans or bonds under a one-factor Gaussian copula, in a market scenario.

    Losses are positive amounts, in the unit of the exposures. They are worked out under four
    models. "FC" has one loading on the market and fixed recoveries. "RFL" has a loading for each
    market state, "RR" has recoveries that fall with the market, and "RRFL" has both.

    Parameters
    ----------
    obligors : DataFrame
        A row for each obligor, with its `exposure`, one-year default `probability`, `recovery` and
        `loading`, the last three as fractions. The loadings `hectic` and `quiet` are optional, and
        `state_loadings` estimates all three.
    states : MarketStates, optional
        The market's two states; by default the paper's, for the S&P 500 from 2003 to 2007.
    scenario : pair of float, default (-0.03, 3.05)
        The standardised market's mean and variance; by default those of the paper's crisis. Only at
        (0, 1) is the mean default rate the stated one.
    mixing : {"conditional", "fixed"}, default "conditional"
        Whether the chance of the hectic state depends on the market's value, or is its weight in
        `states`.
    floor : float, default 0.0
        The lowest that a recovery can fall. An obligor whose stated recovery is lower keeps that.
    horizon : float, default 1.0
        The years over which defaults are counted.

    References
    ----------
    Lu, Chen and Härdle (2017).

    Examples
    --------
    A hundred loans of 1, each with a 2% chance of losing 60%, lose 1.2 on average.

    >>> terms = {"exposure": 1.0, "probability": 0.02, "recovery": 0.4, "loading": 0.5}
    >>> book = analytics.CreditPortfolio(pd.DataFrame(terms, range(100)), scenario=(0, 1))
    >>> print(f"{book.expected_losses()['FC'].sum():.2f}")
    1.20
    >>> losses = book.simulate(2000)
    >>> print(losses.risk(0.99).loc["RR", "var"] > losses.risk(0.99).loc["FC", "var"])
    True
    """

    def __init__(
        self,
        obligors: pd.DataFrame,
        states: MarketStates = PAPER_STATES,
        *,
        scenario: tuple[float, float] = STRESS,
        mixing: str = "conditional",
        floor: float = 0.0,
        horizon: float = 1.0,
    ) -> None:
        check_choice("mixing", mixing, ("conditional", "fixed"))
        self.obligors = table = _checked(obligors)
        self.states, self.mixing = states, mixing
        self.mean = check_number("the market's mean", scenario[0], -10, 10)
        self.deviation = check_number("the market's variance", scenario[1], 0, 100) ** 0.5
        self.exposure, self.recovery = table["exposure"].to_numpy(), table["recovery"].to_numpy()
        years = check_number("horizon", horizon, 0.01, 100)
        self.probability = copula.probability_within(table["probability"].to_numpy(), years)
        self.floor = np.minimum(check_number("floor", floor, 0, 0.99), self.recovery)
        self.shifted = copula.shifted_probability(self.probability, self.recovery, self.floor)
        loadings = table[["quiet", "hectic", "loading"]].to_numpy().T
        self.loadings = loadings.clip(-LARGEST_LOADING, LARGEST_LOADING)
        """A row for each regime: quiet, hectic, and one loading for both."""
        higher = int((floor > self.recovery).sum())
        self.notes: tuple[str, ...] = ()
        if higher:
            self.notes = (
                f"The recovery floor is above the recovery of {counted(higher, 'obligor')}, whose "
                "recovery therefore stays fixed.",
            )

    def hectic_probability(self, z: Floats) -> Floats:
        """Return the chance of the hectic state at each value of the market.

        Parameters
        ----------
        z : array of shape (n_values,)
            Values of the standardised market. Low ones are bad.
        """
        fixed = np.full(np.shape(z), self.states.weight)
        return fixed if self.mixing == "fixed" else self.states.hectic_probability(z)

    def conditional_losses(self, z: Floats) -> dict[str, Floats]:
        """Return, by model, the expected losses given the market, as values by obligors.

        Parameters
        ----------
        z : array of shape (n_values,)
            Values of the standardised market. Low ones are bad.
        """
        hectic = self.hectic_probability(z)[:, None]
        found = {}
        for plain, mixed, chance, kept in (
            ("FC", "RFL", self.probability, self.recovery),
            ("RR", "RRFL", self.shifted, self.floor),
        ):
            quiet, wild, found[plain] = (
                self.exposure
                * (1 - kept)
                * copula.conditional_default(chance, loadings, z[:, None])
                for loadings in self.loadings
            )
            found[mixed] = hectic * wild + (1 - hectic) * quiet
        return found

    def expected_losses(self) -> pd.DataFrame:
        """Return the expected loss by obligor and model. It has no simulation error."""
        steps = np.linspace(-8, 8, 801)
        weights = np.exp(-(steps**2) / 2) / np.exp(-(steps**2) / 2).sum()
        total = np.zeros((len(self.exposure), len(MODELS)))
        for part in np.array_split(
            np.arange(801), min(801, 1 + total.size * 200 // _CELLS_AT_ONCE)
        ):
            losses = self.conditional_losses(self.mean + self.deviation * steps[part])
            total += np.column_stack([weights[part] @ losses[model] for model in MODELS])
        return pd.DataFrame(total, self.obligors.index, MODELS)

    def backtest(self, realised: float) -> pd.DataFrame:
        """Compare the loss that the book suffered with what each model expects.

        Parameters
        ----------
        realised : float
            The loss over the horizon, as a positive amount.

        Returns
        -------
        DataFrame
            By model: the `error` (realised less expected), that error `per_obligor`, and the
            `ratio` of the expected to the realised loss.
        """
        expected = self.expected_losses().sum()
        error = check_number("the realised loss", realised, 0) - expected
        ratio = expected / (realised or np.nan)
        return pd.DataFrame(
            {"error": error, "per_obligor": error / len(self.exposure), "ratio": ratio}
        )

    def simulate(
        self, draws: int = 10_000, seed: int = 0, progress: Progress = silent
    ) -> "CreditLosses":
        """Return `CreditLosses` for the four models, from the same markets and shocks.

        Parameters
        ----------
        draws : int, default 10000
            How many scenarios to draw, at least 100.
        seed : int, default 0
            Seeds the random draws, so that a run can be repeated.
        progress : callable, optional
            Called with the share of the work that is done, from 0 to 1.
        """
        scenarios = _Scenarios(self, check_count("draws", draws, 100), check_count("seed", seed, 0))
        losses = np.empty((draws, len(MODELS)))
        idiosyncratic = np.empty(draws)
        for number, rows in enumerate(scenarios.chunks):
            progress(number / len(scenarios.chunks))
            shocks = scenarios.shocks(number)
            for model, at, _, amounts in scenarios.defaults(rows, shocks, MODELS):
                losses[rows, MODELS.index(model)] = np.bincount(at, amounts, len(shocks))
            parts = shocks @ scenarios.idiosyncratic_loadings[:2].T / shocks.shape[1]
            idiosyncratic[rows] = np.where(scenarios.hectic[rows], parts[:, 1], parts[:, 0])
        return CreditLosses(pd.DataFrame(losses, columns=MODELS), idiosyncratic, scenarios)


class _Scenarios:
    """Draws in chunks that can each be made again.

    They are sorted by the market's value, so that the worst losses lie in few chunks.
    """

    def __init__(self, portfolio: CreditPortfolio, draws: int, seed: int) -> None:
        self.portfolio = portfolio
        self.seed = seed
        generator = np.random.default_rng(seed)
        self.z = np.sort(generator.normal(portfolio.mean, portfolio.deviation, draws))
        self.hectic = generator.random(draws) < portfolio.hectic_probability(self.z)
        size = max(1, _CELLS_AT_ONCE // len(portfolio.exposure))
        self.chunks = [slice(first, first + size) for first in range(0, draws, size)]
        self.limit, self.shifted = map(copula.threshold, (portfolio.probability, portfolio.shifted))
        idiosyncratic = np.sqrt(1 - portfolio.loadings**2)
        self.idiosyncratic_loadings = idiosyncratic.astype(np.float32)
        self._lines = np.vstack(
            [self.limit / idiosyncratic, -portfolio.loadings / idiosyncratic]
        ).astype(np.float32)

    def shocks(self, number: int) -> Floats:
        shape = len(self.z[self.chunks[number]]), len(self.limit)
        return np.random.default_rng([self.seed, number + 1]).standard_normal(shape, np.float32)

    def defaults(self, rows: Any, shocks: Floats, models: tuple[str, ...]) -> Iterator[Any]:
        """For each model, its name and each default's row among `rows`, obligor and loss."""
        portfolio = self.portfolio
        z = self.z[rows]
        states = self.hectic[rows].astype(int)
        for fixed, varying, regimes in (("FC", "RR", 0 * states + 2), ("RFL", "RRFL", states)):
            if fixed not in models and varying not in models:
                continue
            chosen = np.eye(3)[regimes]
            limits = np.hstack([chosen, chosen * z[:, None]]).astype(np.float32) @ self._lines
            at, who = np.divmod(np.flatnonzero(shocks < limits), shocks.shape[1])
            if fixed in models:
                yield fixed, at, who, (portfolio.exposure * (1 - portfolio.recovery))[who]
            if varying in models:
                loadings = portfolio.loadings[regimes[at], who]
                shares = copula.loss_share(self.limit[who], self.shifted[who], loadings, z[at])
                yield varying, at, who, (portfolio.exposure * (1 - portfolio.floor))[who] * shares


@dataclass(frozen=True, eq=False)
class CreditLosses(Result):
    """A credit portfolio's simulated losses, as `CreditPortfolio.simulate` returns them.

    Attributes
    ----------
    losses : DataFrame of shape (n_draws, 4)
        A row for each scenario, worst market first, and a column for each model. Losses are
        positive, in the unit of the exposures.
    """

    _title = "Simulated credit losses"

    losses: pd.DataFrame
    _own: Floats = field(repr=False)  # The idiosyncratic terms, by their released name.
    _scenarios: _Scenarios = field(repr=False)

    def risk(self, level: float = 0.99) -> pd.DataFrame:
        """Measure each model's mean loss, value at risk (VaR) and expected shortfall.

        Parameters
        ----------
        level : float, default 0.99
            The probability of a loss no larger than the VaR.

        Returns
        -------
        DataFrame
            By model: `mean`, `var` and `shortfall` as positive amounts, and their Monte Carlo
            errors `mean_error`, `var_error` and `shortfall_error`.
        """
        level = check_level(level)
        n = len(self.losses)
        # The VaR's error is half the gap between the ranks one binomial deviation to each side.
        rank = rank_at(level, n)
        reach = math.ceil(math.sqrt(n * level * (1 - level)))
        rows = {}
        for model, losses in self.losses.items():
            unit = losses.max() or 1.0
            ordered = np.sort(losses) / unit
            excess = (ordered - ordered[rank]).clip(0) / (1 - level)
            rows[model] = {
                "mean": ordered.mean(),
                "mean_error": ordered.std(ddof=1) / n**0.5,
                "var": ordered[rank],
                "var_error": (ordered[min(n - 1, rank + reach)] - ordered[max(0, rank - reach)])
                / 2,
                "shortfall": expected_shortfall(ordered, level=level, tail="upper"),
                "shortfall_error": excess.std(ddof=1) / n**0.5,
            }
            rows[model] = {name: unit * share for name, share in rows[model].items()}
        return pd.DataFrame.from_dict(rows, orient="index")

    def contributions(
        self, level: float = 0.99, model: str = "RRFL", progress: Progress = silent
    ) -> pd.DataFrame:
        """Split the expected shortfall among the obligors.

        Parameters
        ----------
        level : float, default 0.99
            The level of the VaR at which the tail begins.
        model : {"FC", "RFL", "RR", "RRFL"}, default "RRFL"
            The model whose losses are split.
        progress : callable, optional
            Called with the share of the work that is done, from 0 to 1.

        Returns
        -------
        DataFrame
            By obligor: its `contribution`, which is its mean loss in the tail, and the Monte Carlo
            `error` of that. The contributions add up to the shortfall.
        """
        check_choice("model", model, MODELS)
        scenarios = self._scenarios
        losses = self.losses[model].to_numpy()
        n = len(losses)
        count = len(scenarios.limit)
        unit = losses.max() or 1.0
        var = float(value_at_risk(losses, level=level))
        mass = n * (1 - level)
        # Scenarios at the VaR share whatever part of the tail those beyond it leave.
        is_beyond = losses > var
        is_at_var = losses == var
        weights = is_beyond + is_at_var * (mass - is_beyond.sum()) / is_at_var.sum()
        sums = np.zeros((3, count))
        for number, rows in enumerate(scenarios.chunks):
            progress(number / len(scenarios.chunks))
            if (tail := np.flatnonzero(weights[rows] * losses[rows] > 0)).size:
                shocks = scenarios.shocks(number)[tail]
                tail = tail + rows.start
                ((_, at, who, amounts),) = scenarios.defaults(tail, shocks, (model,))
                weight = weights[tail][at]
                amounts = amounts / unit
                terms = weight * amounts, weight**2 * amounts, (weight * amounts) ** 2
                sums += [np.bincount(who, term, count) for term in terms]
        shares = sums[0] / mass
        edge = shares * (var / unit) / (shares.sum() or 1)  # Roughly each one's loss at the VaR.
        squares = sums[2] - 2 * edge * sums[1] + edge**2 * (weights @ weights)
        errors = np.sqrt((squares - (sums[0] - edge * mass) ** 2 / n).clip(0)) / mass
        return unit * pd.DataFrame(
            {"contribution": shares, "error": errors}, scenarios.portfolio.obligors.index
        )

    def components(self) -> pd.DataFrame:
        """Split the obligors' mean latent value in each scenario, under state loadings.

        In the frame, `systematic` is the market's part and `own` the idiosyncratic part. `group` is
        "low" or "high" where the hectic state's probability is in its bottom or top quarter, and
        otherwise "middle".
        """
        scenarios = self._scenarios
        loadings = scenarios.portfolio.loadings.mean(axis=1)[scenarios.hectic.astype(int)]
        chance = scenarios.portfolio.states.hectic_probability(scenarios.z)
        low, high = np.quantile(chance, [0.25, 0.75])
        group = np.select([chance < low, chance >= high], ["low", "high"], "middle")
        return pd.DataFrame(
            {"systematic": loadings * scenarios.z, "own": self._own, "group": group}
        )

    def plot(self) -> "plotting.Figure":
        """Draw each model's VaR against its level, and return the Plotly figure."""
        levels = np.linspace(0.9, 0.999, 100)
        quantiles = np.sort(self.losses, axis=0)[rank_at(levels, len(self.losses))]
        return plotting.line_plot(
            pd.DataFrame(quantiles, 100 * levels, self.losses.columns),
            title="Credit VaR under each model",
            x_title="Level (%)",
            y_title="Loss, in the unit of the exposures",
        )

    def _figures(self) -> Figures:
        portfolio = self._scenarios.portfolio
        return {
            "obligors": len(portfolio.exposure),
            "exposure": portfolio.exposure.sum(),
            "draws": len(self.losses),
        }

    def _tables(self) -> SummaryTables:
        return {"Mean loss, 99% VaR and expected shortfall": self.risk()}

    def _notes(self) -> tuple[str, ...]:
        return self._scenarios.portfolio.notes


def _checked(obligors: pd.DataFrame) -> pd.DataFrame:
    table = pd.DataFrame(obligors)
    if absent := [name for name in list(_RANGES)[:4] if name not in table]:
        raise InputError(f"The obligors lack {listing(absent)}. Add a column for each.")
    if table.empty:
        raise InputError("There are no obligors. Give a row for each.")
    table = table.assign(**{n: table["loading"] for n in ("hectic", "quiet") if n not in table})
    table = pd.DataFrame(as_matrix(table[list(_RANGES)])[0], table.index, list(_RANGES))
    for name, (low, high, words) in _RANGES.items():
        if len(wrong := table.index[~table[name].between(low, high)]):
            remedy = "Correct those rows."
            if high == 1 and table[name].max() > 1:
                remedy = "If it is in percent, divide it by 100."
            raise InputError(
                f"The {name.replace('probability', 'default probability')} must be {words}, but is "
                f"missing or outside that for {listing(wrong, 4)}. {remedy}"
            )
    return table
