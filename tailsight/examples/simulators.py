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
