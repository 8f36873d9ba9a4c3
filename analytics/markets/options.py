"""Option prices from volatilities and back, for whole arrays of quotes at once."""

from typing import Any

import numpy as np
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
    deviation, sign = volatility * np.sqrt(years), np.where(is_call, 1.0, -1.0)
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
    step, sign = years / _STEPS, np.where(is_call, 1.0, -1.0)
    up, growth = np.exp(volatility * np.sqrt(step)), np.exp((rate - dividend) * step)
    chance, discount = 1 / (1 + up), np.exp(-rate * step)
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
    price: Any,
    spot: Any,
    strike: Any,
    years: Any,
    rate: Any = 0.0,
    dividend: Any = 0.0,
    is_call: Any = True,
    *,
    american: bool = False,
    progress: Progress = silent,
) -> Floats:
    """NaN where no volatility from 1% to 500% gives the price, as when it allows arbitrage.

    Rates and dividend yields are continuous, per year.
    """
    given = np.broadcast_arrays(
        *map(np.atleast_1d, (price, spot, strike, years, rate, dividend, is_call))
    )
    quotes, pricer = np.array(given, dtype=float), american_price if american else option_price
    found, size = np.full(quotes.shape[1], np.nan), _BATCH * (1 if american else 25)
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


def model_free_variance(strikes: Any, prices: Any, years: Any, rate: Any = 0.0) -> Any:
    """A variance swap's fair strike, along the last axis of dense, ascending strikes.

    `prices` are those of puts below the forward and of calls above it.
    """
    return 2 * np.exp(rate * years) / years * simpson(prices / strikes, x=np.log(strikes))
