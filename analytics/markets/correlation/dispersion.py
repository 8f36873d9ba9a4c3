"""Selling correlation through variance swaps, with and without a hedge that follows a forecast."""

from typing import Any

import numpy as np
import pandas as pd

from analytics.core.inputs import check_choice, check_count
from analytics.core.progress import Progress, silent, step
from analytics.markets.correlation.basket import Basket, rows_in
from analytics.markets.correlation.dynamics import BrokenLine, broken_line
from analytics.markets.correlation.surface import (
    FEWEST_DAYS,
    CorrelationSurface,
    correlation_surface,
)

TRAINING = 120
_REFITS_GROWTH = 1.3
_REGIME_YEARS = 0.25
_SMALL_PAYOFF = 0.1


def volatility_regimes(basket: Basket, returns: pd.DataFrame) -> tuple[BrokenLine, pd.DataFrame]:
    """The broken line through three-month realised `volatility` and `correlation`, and those."""
    variances = basket.realised_variances(returns, _REGIME_YEARS)
    pairs = {
        "volatility": variances[basket.index] ** 0.5,
        "correlation": basket.correlation(variances),
    }
    return broken_line(*pairs.values()), pd.DataFrame(pairs).dropna()


class SurfaceHistory:
    """The surface as it could have been fitted at each date, from the quotes up to then.

    It is fitted after `training` days, and again whenever the days have grown by 30%. The first
    fit chooses the bandwidths. With a `basket` and `returns`, each fit has the regime correction.
    `options` are those of `correlation_surface`, and `latest` is the fit to all the days.
    """

    def __init__(
        self,
        points: pd.DataFrame,
        *,
        training: int = TRAINING,
        basket: Basket | None = None,
        returns: pd.DataFrame | None = None,
        progress: Progress = silent,
        **options: Any,
    ) -> None:
        dates, ends = (
            np.sort(points["date"].dropna().unique()),
            [check_count("training", training, FEWEST_DAYS)],
        )
        while ends[-1] < len(dates):
            ends.append(int(ends[-1] * _REFITS_GROWTH))
        self._points, self.fits = points, list[CorrelationSurface]()
        for number, end in enumerate(ends):
            past = points[points["date"] <= dates[:end][-1]] if len(dates) else points
            if basket is not None and returns is not None:
                options["regime"] = volatility_regimes(basket, returns[: past["date"].max()])[0]
            fit = correlation_surface(past, progress=step(progress, number, len(ends)), **options)
            options["bandwidths"] = fit.factors.bandwidths
            self.fits.append(fit)
        self.latest = self.fits[-1]
        self._scores = [fit.scores_of(points) for fit in self.fits[:-1]]

    def forecasts(self, years: float, steps: int) -> pd.Series:
        """By the date it is made on, the correlation at the money so many trading days later."""
        parts = [pd.Series(index=self.latest.scores.index[:0], dtype=float)]
        for fit, following, scores in zip(self.fits, self.fits[1:], self._scores, strict=False):
            served = scores.index >= fit.scores.index[-1]
            served &= (scores.index < following.scores.index[-1]) | (following is self.latest)
            ahead = fit.dynamics.forecast(scores.to_numpy(), np.flatnonzero(served), steps)
            parts.append(pd.Series(fit.correlation(ahead, 1.0, years), scores.index[served]))
        return pd.concat(parts)


def dispersion_trades(
    basket: Basket,
    returns: pd.DataFrame,
    strikes: pd.DataFrame,
    years: float,
    history: SurfaceHistory | None = None,
    *,
    timing: str = "tradable",
) -> pd.DataFrame:
    """One trade a day, by its opening date, in variance per unit of notional.

    The columns are the correlation's `strike`, what was `realised`, and the `unhedged` payoff. With
    a `history` there are also the `forecast`, the payoffs when hedging `always` and only where it
    is `advised` (the forecast reaches the strike), and the forecast hedge's relative `error`. That
    is NaN where the payoff is under a tenth of its usual size.

    With "tradable" timing the hedge is chosen at the opening, and pays on the realised correlation.
    With "hindsight" it is valued by the forecast made a day before expiry, yet at the opening's
    terms. That is the paper's, and nobody can trade it.
    """
    check_choice("timing", timing, ("tradable", "hindsight"))
    realised, struck = basket.settled(returns, strikes, years)
    trades = pd.DataFrame(
        {"strike": basket.correlation(struck), "realised": basket.correlation(realised)}
    )
    trades["unhedged"] = payoffs = basket.dispersion(realised, struck)
    if history is None:
        return trades.dropna()
    if timing == "tradable":
        trades["forecast"] = history.forecasts(years, rows_in(years))
    else:
        trades["forecast"] = (
            history.forecasts(years, 1).reindex(returns.index).shift(1 - rows_in(years))
        )
    exposure = basket.exposure(struck)
    expected = exposure * (trades["strike"] - trades["forecast"])
    hedged = (
        expected if timing == "hindsight" else exposure * (trades["strike"] - trades["realised"])
    )
    trades["always"] = payoffs - hedged
    trades["advised"] = payoffs - hedged * (trades["forecast"] >= trades["strike"])
    sizeable = payoffs.abs() > _SMALL_PAYOFF * payoffs.abs().expanding().median()
    return trades.dropna().assign(
        error=lambda own: (expected / payoffs.where(sizeable) - 1)[own.index]
    )
