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
from analytics.credit import copula
from analytics.credit.states import LARGEST_LOADING, PAPER_STATES, MarketStates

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
    """Obligors and the market scenario.

    Parameters
    ----------
    obligors : frame
        With `exposure`, the one-year default `probability`, `recovery` and `loading`, and
        optionally the loadings `hectic` and `quiet`.
    scenario : pair
        The market's mean and variance. Only at (0, 1) is the mean default rate the stated one.
    mixing : {"conditional", "fixed"}
        The chance of the hectic state: given the market's value, or its weight in `states`.
    floor : float
        The lowest recovery. An obligor whose own is lower keeps that.
    horizon : float
        In years.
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
        self.notes = (
            f"The recovery floor is above the recovery of {counted(higher, 'obligor')}, whose "
            "recovery therefore stays fixed.",
        ) * bool(higher)

    def hectic_probability(self, z: Floats) -> Floats:
        fixed = np.full(np.shape(z), self.states.weight)
        return fixed if self.mixing == "fixed" else self.states.hectic_probability(z)

    def conditional_losses(self, z: Floats) -> dict[str, Floats]:
        """By model: the expected loss of each obligor, in a column, at each value of the market."""
        hectic, found = self.hectic_probability(z)[:, None], {}
        for plain, mixed, chance, kept in (
            ("FC", "RFL", self.probability, self.recovery),
            ("RR", "RRFL", self.shifted, self.floor),
        ):
            quiet, wild, found[plain] = (
                self.exposure * (1 - kept) * copula.conditional_default(chance, own, z[:, None])
                for own in self.loadings
            )
            found[mixed] = hectic * wild + (1 - hectic) * quiet
        return found

    def expected_losses(self) -> pd.DataFrame:
        """Each obligor's under each model, by quadrature and so free of simulation error."""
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
        """By model: the realised less the expected loss, that per obligor, and their ratio."""
        expected = self.expected_losses().sum()
        error = check_number("the realised loss", realised, 0) - expected
        ratio = expected / (realised or np.nan)
        return pd.DataFrame(
            {"error": error, "per_obligor": error / len(self.exposure), "ratio": ratio}
        )

    def simulate(
        self, draws: int = 10_000, seed: int = 0, progress: Progress = silent
    ) -> "CreditLosses":
        """Draw the four models' losses from the same markets and the same shocks."""
        scenarios = _Scenarios(self, check_count("draws", draws, 100), check_count("seed", seed, 0))
        losses, own = np.empty((draws, len(MODELS))), np.empty(draws)
        for number, rows in enumerate(scenarios.chunks):
            progress(number / len(scenarios.chunks))
            shocks = scenarios.shocks(number)
            for model, at, _, amounts in scenarios.defaults(rows, shocks, MODELS):
                losses[rows, MODELS.index(model)] = np.bincount(at, amounts, len(shocks))
            parts = shocks @ scenarios.own_loadings[:2].T / shocks.shape[1]
            own[rows] = np.where(scenarios.hectic[rows], parts[:, 1], parts[:, 0])
        return CreditLosses(pd.DataFrame(losses, columns=MODELS), own, scenarios)


class _Scenarios:
    """Draws in chunks that can each be made again.

    They are sorted by the market's value, so that the worst losses lie in few chunks.
    """

    def __init__(self, portfolio: CreditPortfolio, draws: int, seed: int) -> None:
        self.portfolio, self.seed, generator = portfolio, seed, np.random.default_rng(seed)
        self.z = np.sort(generator.normal(portfolio.mean, portfolio.deviation, draws))
        self.hectic = generator.random(draws) < portfolio.hectic_probability(self.z)
        size = max(1, _CELLS_AT_ONCE // len(portfolio.exposure))
        self.chunks = [slice(first, first + size) for first in range(0, draws, size)]
        self.limit, self.shifted = map(copula.threshold, (portfolio.probability, portfolio.shifted))
        own = np.sqrt(1 - portfolio.loadings**2)
        self.own_loadings = own.astype(np.float32)
        self._lines = np.vstack([self.limit / own, -portfolio.loadings / own]).astype(np.float32)

    def shocks(self, number: int) -> Floats:
        shape = len(self.z[self.chunks[number]]), len(self.limit)
        return np.random.default_rng([self.seed, number + 1]).standard_normal(shape, np.float32)

    def defaults(self, rows: Any, shocks: Floats, models: tuple[str, ...]) -> Iterator[Any]:
        """For each model, its name and each default's row among `rows`, obligor and loss."""
        own, z = self.portfolio, self.z[rows]
        states = self.hectic[rows].astype(int)
        for fixed, varying, regimes in (("FC", "RR", 0 * states + 2), ("RFL", "RRFL", states)):
            if fixed not in models and varying not in models:
                continue
            chosen = np.eye(3)[regimes]
            limits = np.hstack([chosen, chosen * z[:, None]]).astype(np.float32) @ self._lines
            at, who = np.divmod(np.flatnonzero(shocks < limits), shocks.shape[1])
            if fixed in models:
                yield fixed, at, who, (own.exposure * (1 - own.recovery))[who]
            if varying in models:
                loadings = own.loadings[regimes[at], who]
                shares = copula.loss_share(self.limit[who], self.shifted[who], loadings, z[at])
                yield varying, at, who, (own.exposure * (1 - own.floor))[who] * shares


@dataclass(frozen=True, eq=False)
class CreditLosses:
    """`losses` has a row for each scenario, worst market first, and a column for each model."""

    losses: pd.DataFrame
    _own: Floats = field(repr=False)
    _scenarios: _Scenarios = field(repr=False)

    def risk(self, level: float = 0.99) -> pd.DataFrame:
        """By model: the mean loss, VaR and expected shortfall, each with its Monte Carlo error."""
        level, n, rows = check_level(level), len(self.losses), {}
        rank, reach = math.ceil(n * level - 1e-9) - 1, math.ceil(math.sqrt(n * level * (1 - level)))
        for model, losses in self.losses.items():
            unit = losses.max() or 1.0
            ordered = np.sort(losses) / unit
            var, excess = ordered[rank], (ordered - ordered[rank]).clip(0) / (1 - level)
            rows[model] = unit * np.array(
                [
                    ordered.mean(),
                    ordered.std(ddof=1) / n**0.5,
                    var,
                    (ordered[min(n - 1, rank + reach)] - ordered[max(0, rank - reach)]) / 2,
                    var + excess.mean(),
                    excess.std(ddof=1) / n**0.5,
                ]
            )
        names = [f"{name}{end}" for name in ("mean", "var", "shortfall") for end in ("", "_error")]
        return pd.DataFrame(rows.values(), list(rows), names)

    def contributions(
        self, level: float = 0.99, model: str = "RRFL", progress: Progress = silent
    ) -> pd.DataFrame:
        """Each obligor's part of the expected shortfall, and its Monte Carlo error."""
        check_choice("model", model, MODELS)
        scenarios, losses = self._scenarios, self.losses[model].to_numpy()
        n, count, unit = len(losses), len(scenarios.limit), losses.max() or 1.0
        var, mass = np.sort(losses)[math.ceil(n * check_level(level) - 1e-9) - 1], n * (1 - level)
        weights = (losses > var) + (losses == var) * (mass - (losses > var).sum()) / (
            losses == var
        ).sum()
        sums = np.zeros((3, count))
        for number, rows in enumerate(scenarios.chunks):
            progress(number / len(scenarios.chunks))
            if (tail := np.flatnonzero(weights[rows] * losses[rows] > 0)).size:
                shocks, tail = scenarios.shocks(number)[tail], tail + rows.start
                ((_, at, who, amounts),) = scenarios.defaults(tail, shocks, (model,))
                weight, amounts = weights[tail][at], amounts / unit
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
        """By scenario: the obligors' mean systematic and own terms under state loadings.

        `group` says whether the hectic state's probability is in its low, middle or high quartiles.
        """
        scenarios = self._scenarios
        loadings = scenarios.portfolio.loadings.mean(axis=1)[scenarios.hectic.astype(int)]
        chance = scenarios.portfolio.states.hectic_probability(scenarios.z)
        low, high = np.quantile(chance, [0.25, 0.75])
        group = np.select([chance < low, chance >= high], ["low", "high"], "middle")
        return pd.DataFrame(
            {"systematic": loadings * scenarios.z, "own": self._own, "group": group}
        )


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
            percent = " If it is in percent, divide it by 100." * (
                high == 1 and bool(table[name].max() > 1)
            )
            raise InputError(
                f"The {name.replace('probability', 'default probability')} must be {words}, but is "
                f"missing or outside that for "
                f"{listing(wrong, 4)}.{percent or ' Correct those rows.'}"
            )
    return table
