"""Black-Scholes and American option prices, implied volatility, and variance swap strikes."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.integrate import simpson
from scipy.optimize.elementwise import find_root
from scipy.special import ndtr

from analytics.core.inputs import Floats
from analytics.core.progress import Progress, silent

_VOLATILITIES = (0.01, 5.0)
_STEPS = 60
_BATCH = 2000


def black_price(forward: Any, strike: Any, years: Any, volatility: Any, is_call: Any) -> Floats:
    """A European option's value at expiry, so not discounted."""
    deviation = volatility * np.sqrt(years)
    sign = np.where(is_call, 1.0, -1.0)
    upper = np.log(forward / strike) / deviation + deviation / 2
    return sign * (forward * ndtr(sign * upper) - strike * ndtr(sign * (upper - deviation)))


def option_price(
    volatility: Any, spot: Any, strike: Any, years: Any, rate: Any, dividend: Any, is_call: Any
) -> Floats:
    forward = spot * np.exp((rate - dividend) * years)
    return np.exp(-rate * years) * black_price(forward, strike, years, volatility, is_call)


def american_price(
    volatility: Any, spot: Any, strike: Any, years: Any, rate: Any, dividend: Any, is_call: Any
) -> Floats:
    """The European price, plus what early exercise adds on a binomial tree around the forward."""
    volatility, spot, strike, years, rate, dividend, is_call = np.broadcast_arrays(
        *map(np.atleast_1d, (volatility, spot, strike, years, rate, dividend, is_call))
    )
    step = years / _STEPS
    sign = np.where(is_call, 1.0, -1.0)
    up = np.exp(volatility * np.sqrt(step))
    growth = np.exp((rate - dividend) * step)
    chance = 1 / (1 + up)
    discount = np.exp(-rate * step)
    ups = (2 * np.arange(_STEPS) - (_STEPS - 1)).reshape(-1, *[1] * up.ndim)
    prices = spot * growth ** (_STEPS - 1) * up**ups
    held = option_price(volatility, prices, strike, step, rate, dividend, is_call)
    free = np.maximum(held, sign * (prices - strike))
    for _ in range(_STEPS - 1):
        prices = prices[1:] / (up * growth)
        held, free = (discount * (v[:-1] + chance * (v[1:] - v[:-1])) for v in (held, free))
        free = np.maximum(free, sign * (prices - strike))
    return option_price(volatility, spot, strike, years, rate, dividend, is_call) + (free - held)[0]


def implied_volatility(
    price: ArrayLike,
    spot: ArrayLike,
    strike: ArrayLike,
    years: ArrayLike,
    rate: ArrayLike = 0.0,
    dividend: ArrayLike = 0.0,
    is_call: ArrayLike = True,
    *,
    american: bool = False,
    progress: Progress = silent,
) -> Floats:
    """Find the volatility at which each option is worth its quoted price.

    Each of the first seven arguments is one value for all quotes, or an array of shape (n_quotes,).

    Parameters
    ----------
    price : float or array
        The option's price today.
    spot : float or array
        The underlying's price today, in the same unit.
    strike : float or array
        The exercise price.
    years : float or array
        The time to expiry.
    rate, dividend : float or array, default 0.0
        The interest rate and the dividend yield, as continuously compounded fractions per year.
    is_call : bool or array, default True
        True for a call, and False for a put.
    american : bool, default False
        Whether to add the value of early exercise, from a binomial tree, to the Black-Scholes
        price.
    progress : callable, optional
        Called with the share of the work that is done, from 0 to 1.

    Returns
    -------
    array of shape (n_quotes,)
        Volatilities as fractions per year. NaN marks a quote that no volatility from 1% to 500%
        explains, as when it allows arbitrage.

    References
    ----------
    Härdle and Silyakova (2016).

    Examples
    --------
    >>> volatility = analytics.implied_volatility(7.9656, spot=100, strike=100, years=1)
    >>> print(volatility.round(3))
    [0.2]
    """
    given = np.broadcast_arrays(
        *map(np.atleast_1d, (price, spot, strike, years, rate, dividend, is_call))
    )
    quotes = np.array(given, dtype=float)
    pricer = american_price if american else option_price
    found = np.full(quotes.shape[1], np.nan)
    size = _BATCH * (1 if american else 25)
    sound = np.flatnonzero(np.isfinite(quotes).all(axis=0) & (quotes[:4] > 0).all(axis=0))
    for first in range(0, len(sound), size):
        progress(first / len(sound))
        rows = sound[first : first + size]
        with np.errstate(all="ignore"):
            root = find_root(
                lambda volatility, quoted, *terms: pricer(volatility, *terms) - quoted,
                _VOLATILITIES,
                args=tuple(quotes[:, rows]),
                tolerances={"xatol": 1e-8},
            )
        found[rows] = np.where(root.success, root.x, np.nan)
    return found


def model_free_variance(
    strikes: Floats, prices: Floats, years: float | Floats, rate: float | Floats = 0.0
) -> float | Floats:
    """Find a variance swap's fair strike from the prices of out-of-the-money options.

    Parameters
    ----------
    strikes : array of shape (..., n_strikes)
        Ascending strikes, which must be dense and reach far into both tails.
    prices : array of shape (..., n_strikes)
        Today's prices of puts below the forward, and of calls above it.
    years : float or array
        The time to expiry.
    rate : float or array, default 0.0
        The interest rate, as a continuously compounded fraction per year.

    Returns
    -------
    float, or array without the last axis
        The model-free implied variance per year, so 0.04 for a volatility of 20%.

    References
    ----------
    Härdle and Silyakova (2016).

    Examples
    --------
    >>> from analytics.markets import black_price
    >>> strikes = np.linspace(30, 300, 1000)
    >>> prices = black_price(100, strikes, 1, 0.2, is_call=strikes > 100)
    >>> print(f"{analytics.model_free_variance(strikes, prices, years=1):.3f}")
    0.040
    """
    return 2 * np.exp(rate * years) / years * simpson(prices / strikes, x=np.log(strikes))
