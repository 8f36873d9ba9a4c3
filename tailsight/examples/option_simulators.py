"""Seeded generators of option quotes, with the prices behind them."""

import numpy as np
import pandas as pd

from analytics.core import Floats

INDEX = "Simulated index"
_LAST_DAY = "2024-12-31"
_RATE = 0.03
_CRASH_SIZE = -0.13
_CRASHES_PER_YEAR = 0.55


def _autoregression(shocks: Floats, memory: float) -> Floats:
    """With the variance of the shocks, once settled."""
    from scipy.signal import lfilter

    return lfilter([(1 - memory**2) ** 0.5], [1, -memory], shocks, axis=0)


def index_history(days: int = 2520, *, seed: int = 0) -> pd.DataFrame:
    """Daily closes that end at 100, with calm and wild spells and a crash every three years."""
    generator = np.random.default_rng(seed)
    sizes = 0.0075 * np.exp(0.35 * _autoregression(generator.normal(size=days), 0.98))
    moves = 0.0004 + sizes * generator.standard_t(6, days)
    moves[378::756] += 1.3 * _CRASH_SIZE
    logs = moves.cumsum()
    dates = pd.bdate_range(end=_LAST_DAY, periods=days, name="Date")
    return pd.DataFrame({INDEX: 100 * np.exp(logs - logs[-1])}, dates)


def index_options(strikes: int = 41, *, seed: int = 0) -> pd.DataFrame:
    """Calls and puts at three expiries on the last day of `index_history`, which price a crash."""
    from analytics.markets import black_price

    generator = np.random.default_rng(seed)
    parts = []
    today = pd.Timestamp(_LAST_DAY)
    for days in (45, 80, 171):
        years = days / 365
        levels = np.round(100 * np.exp(np.linspace(-0.5, 0.3, strikes) * years**0.5), 1)
        chance = _CRASHES_PER_YEAR * years
        forward = 100 * np.exp(_RATE * years)
        calm = forward / (1 + chance * _CRASH_SIZE)
        for kind in ("call", "put"):
            value = (1 - chance) * black_price(calm, levels, years, 0.17, kind == "call")
            value += chance * black_price(
                calm * (1 + _CRASH_SIZE), levels, years, 0.22, kind == "call"
            )
            price = (np.exp(-_RATE * years) * value + generator.normal(0, 0.004, strikes)).round(2)
            terms = {"Date": today, "Asset": INDEX, "Expiry": today + pd.Timedelta(days=days)}
            quotes = {"Type": kind, "Strike": levels, "Price": price, "Spot": 100.0, "Rate": _RATE}
            parts.append(pd.DataFrame(terms | quotes)[price >= 0.02])
    return pd.concat(parts, ignore_index=True)


def option_basket(days: int = 500, members: int = 4, *, seed: int = 0) -> dict[str, pd.DataFrame]:
    """The `prices`, `weights` and `options` of an index and its members.

    The true correlation wanders. Options price it with a premium, and higher at low strikes.
    """
    generator = np.random.default_rng(seed)
    names = [f"Member {n + 1}" for n in range(members)]
    weights = np.arange(2 * members, members, -1.0)
    usual = np.linspace(0.2, 0.3, members)
    weights /= weights.sum()
    level, skew, term, heat = _autoregression(generator.normal(size=(days, 4)), 0.97).T
    true = np.tanh(0.5 + 0.2 * level).clip(0)
    volatilities = np.outer(np.exp(0.1 * (level + heat)), usual)
    shocks = np.sqrt(true)[:, None] * generator.normal(size=(days, 1))
    shocks = shocks + np.sqrt(1 - true)[:, None] * generator.normal(size=(days, members))
    returns = shocks * volatilities / 252**0.5
    dates = pd.bdate_range(end=_LAST_DAY, periods=days, name="Date")
    prices = pd.DataFrame(
        100 * np.cumprod(1 + np.column_stack([returns @ weights, returns]), axis=0),
        dates,
        [INDEX, *names],
    )
    axes = np.arange(days), np.array([28, 119, 210, 301, 456]), np.linspace(0.82, 1.18, 9)
    day, life, moneyness = (part.ravel() for part in np.meshgrid(*axes, indexing="ij"))
    years = (life - (dates[day] - dates[0]).days.to_numpy() % life.clip(max=91)) / 365
    moneyness = moneyness + generator.uniform(-0.02, 0.02, days)[day]
    z = 0.56 + 0.2 * level[day] * np.exp(-1.5 * years) + (0.6 + 0.3 * skew[day]) * (1 - moneyness)
    z += 0.08 * term[day] * years + generator.normal(0, 0.01, len(z))
    member_smiles = volatilities[day] * (1 + 0.4 * (1 - moneyness))[:, None]
    alone = member_smiles**2 @ weights**2
    together = (member_smiles @ weights) ** 2
    smiles = np.column_stack([np.sqrt(alone + np.tanh(z) * (together - alone)), member_smiles])
    options = [
        pd.DataFrame(
            {
                "Date": dates[day],
                "Asset": name,
                "Years": years,
                "Strike": moneyness * spots.to_numpy()[day],
                "Implied volatility": smile,
            }
        )
        for (name, spots), smile in zip(prices.items(), smiles.T, strict=True)
    ]
    return {
        "prices": prices,
        "weights": pd.DataFrame({"Asset": names, "Weight": weights}),
        "options": pd.concat(options, ignore_index=True),
    }
