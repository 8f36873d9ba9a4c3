"""Dispersion trades: selling correlation through variance swaps, with or without a hedge."""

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
    """The correlation surface as it could have been fitted at each date, without hindsight.

    It is fitted after the training days, and again whenever the days have grown by 30%. The first
    fit chooses the bandwidths for all. `fits` holds the surfaces in order, and `latest` is the fit
    to all the days.

    Parameters
    ----------
    points : DataFrame
        A row for each implied correlation, with its `date`, `moneyness` (strike over forward),
        `years` to expiry and `correlation`. At least 60 dates need seven or more rows each.
    training : int, default 120
        The days behind the first fit, at least 60.
    basket : Basket, optional
        With `returns`, each fit estimates its `regime` from the returns up to its last date.
    returns : DataFrame, optional
        Daily log returns of the basket's index and members.
    progress : callable, optional
        Called with the share of the work that is done, from 0 to 1.
    factors : int, optional
        How many factors move the surface, from 2 to 5; by default enough for 95% of the variance.
    bandwidths : pair of float, optional
        The smoothing on the ranks of moneyness and of years, each from 0.05 to 1. By default a
        weighted Akaike criterion chooses them.
    lags : int, optional
        The order, from 1 to 4, of the vector autoregression (VAR) that forecasts the factors.
    criterion : {"aic", "hqic", "bic"}, default "bic"
        What chooses that order if `lags` is not given.
    regime : BrokenLine, optional
        Correlation as a function of the index's volatility, from `volatility_regimes`. It replaces
        the correlation of points whose `volatility` column is above its turn.
    """

    def __init__(
        self,
        points: pd.DataFrame,
        *,
        training: int = TRAINING,
        basket: Basket | None = None,
        returns: pd.DataFrame | None = None,
        progress: Progress = silent,
        factors: int | None = None,
        bandwidths: tuple[float, ...] | None = None,
        lags: int | None = None,
        criterion: str = "bic",
        regime: BrokenLine | None = None,
    ) -> None:
        dates = np.sort(points["date"].dropna().unique())
        ends = [check_count("training", training, FEWEST_DAYS)]
        while ends[-1] < len(dates):
            ends.append(int(ends[-1] * _REFITS_GROWTH))
        self._points = points
        self.fits: list[CorrelationSurface] = []
        for number, end in enumerate(ends):
            past = points[points["date"] <= dates[:end][-1]] if len(dates) else points
            if basket is not None and returns is not None:
                regime = volatility_regimes(basket, returns[: past["date"].max()])[0]
            fit = correlation_surface(
                past,
                factors=factors,
                bandwidths=bandwidths,
                lags=lags,
                criterion=criterion,
                regime=regime,
                progress=step(progress, number, len(ends)),
            )
            bandwidths = fit.factors.bandwidths
            self.fits.append(fit)
        self.latest = self.fits[-1]
        self._scores = [fit.scores_of(points) for fit in self.fits[:-1]]

    def forecasts(self, years: float, steps: int) -> pd.Series:
        """Return forecasts of the at-the-money correlation, by the date on which each is made.

        Parameters
        ----------
        years : float
            The time to expiry of the correlation that is forecast.
        steps : int
            How many trading days ahead to look.
        """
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
    """Backtest selling the index's variance swap and buying the members', once each day.

    The trade gains when the realised correlation falls short of the implied one.

    Parameters
    ----------
    basket : Basket
        The index and its members' weights.
    returns : DataFrame
        Daily log returns as fractions, by date, with a column for the index and for each member.
    strikes : DataFrame
        The variance swaps' strikes, as variances per year, by date and with the same columns.
    years : float
        The swaps' maturity.
    history : SurfaceHistory, optional
        Forecasts of the correlation, by which the trade is hedged.
    timing : {"tradable", "hindsight"}, default "tradable"
        With "tradable" the hedge is chosen at the opening, and pays on the realised correlation.
        With "hindsight" it is valued by the forecast made a day before expiry, yet at the opening's
        terms. That is the paper's way, and nobody can trade it.

    Returns
    -------
    DataFrame
        By opening date: the correlation's `strike`, what was `realised`, and the `unhedged` payoff,
        in variance per unit of notional. With a `history` there are also the `forecast`, the
        payoffs when hedging `always` and only where it is `advised` (the forecast reaches the
        strike), and the forecast hedge's relative `error`. That is NaN where the payoff is under a
        tenth of its usual size.

    References
    ----------
    Härdle and Silyakova (2016).

    Examples
    --------
    The strikes price in a correlation of 0.5 between two shares that are in fact independent.

    >>> rng = np.random.default_rng(0)
    >>> returns = pd.DataFrame(rng.normal(0, 0.0126, (500, 2)), columns=["A", "B"])
    >>> returns["Index"] = returns.mean(axis=1)
    >>> strikes = pd.DataFrame({"Index": 0.03, "A": 0.04, "B": 0.04}, returns.index)
    >>> basket = analytics.Basket("Index", {"A": 0.5, "B": 0.5})
    >>> trades = analytics.dispersion_trades(basket, returns, strikes, years=0.25)
    >>> print(f"{trades['strike'].mean():.2f} {trades['unhedged'].mean():.2f}")
    0.50 0.01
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
    errors = expected / payoffs.where(sizeable) - 1
    trades = trades.dropna()
    return trades.assign(error=errors[trades.index])
