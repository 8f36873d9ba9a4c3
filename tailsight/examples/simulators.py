"""Seeded generators of example data."""

import numpy as np
import pandas as pd

_BURN_IN = 100
_FACTORS = 3


def counterparty_book(
    rows: int = 1000, trades: int = 50, *, noise: float = 1.0, seed: int = 0
) -> pd.DataFrame:
    """Profit and loss of a `Book`, and of some of the trades that drive it.

    The design is that of Sgouropoulos, Yao and Yastremiz (2015), section 6: trades load on
    three skewed autoregressive factors and have t(4) noise of their own. `noise` is the
    standard deviation of the book's unexplained part relative to its explained part.
    """
    from scipy.signal import lfilter

    generator = np.random.default_rng(seed)
    shocks = generator.lognormal(size=(_FACTORS, _BURN_IN + rows)) - np.exp(0.5)
    shocks *= generator.choice([-1, 1], size=(_FACTORS, 1))
    memories = generator.uniform(-0.95, 0.95, _FACTORS)
    factors = np.column_stack(
        [lfilter([1], [1, -memory], shock) for memory, shock in zip(memories, shocks, strict=True)]
    )[_BURN_IN:]
    values = factors @ generator.uniform(-1, 1, (_FACTORS, trades))
    values += generator.standard_t(4, (rows, trades))
    explained = values @ generator.uniform(-0.5, 0.5, trades)
    book = explained + generator.normal(0, noise * explained.std(), rows)
    names = ["Book", *(f"Trade {number}" for number in range(1, trades + 1))]
    return pd.DataFrame(np.column_stack([book, values]), columns=names)


def young_market(assets: int = 120, days: int = 1096, *, seed: int = 0) -> dict[str, pd.DataFrame]:
    """Each asset's daily `price`, `market cap` and `volume`, in a market that never closes.

    Sizes follow a power law. Returns follow the largest asset, with t(3) noise of their own that
    is wilder for small ones. Below the five largest, a third list late and a sixth are delisted.
    """
    generator = np.random.default_rng(seed)
    rank = np.arange(1, assets + 1)
    idiosyncratic = generator.standard_t(3, (days, assets)) * 0.009 * np.log(rank).clip(max=3)
    common = 0.015 * generator.standard_t(4, (days, 1)) * np.where(rank > 1, 0.9, 1)
    growth = np.exp((idiosyncratic + common).cumsum(axis=0) * min(1, (1096 / days) ** 0.5))
    caps = 1e10 * rank**-2.0 * growth
    turnover = generator.lognormal(-4, 0.6, assets) * generator.lognormal(0, 0.4, (days, assets))
    late, delisted = (generator.random(assets) < share * (rank > 5) for share in (1 / 3, 1 / 6))
    first = late * generator.integers(days * 2 // 3, size=assets)
    last = np.where(delisted, generator.integers(first + days // 6, days), days)
    listed = (first <= np.arange(days)[:, None]) & (np.arange(days)[:, None] <= last)
    dates = pd.date_range(end="2024-12-31", periods=days, name="Date")
    names = [f"Asset {number}" for number in rank]
    fields = {
        "price": generator.lognormal(2, 1.5, assets) * growth,
        "market cap": caps,
        "volume": caps * turnover,
    }
    return {name: pd.DataFrame(v, dates, names).where(listed) for name, v in fields.items()}


def side_by_side(market: dict[str, pd.DataFrame]) -> pd.DataFrame:
    """A market as the reader gives it: each price's companions are named after it."""
    parts = [f if name == "price" else f.add_suffix(f" {name}") for name, f in market.items()]
    return pd.concat(parts, axis=1)
