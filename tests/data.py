"""Simulated tables for the tests."""

import numpy as np
import pandas as pd


def stock_returns(rows=1100, stocks=6, seed=0):
    """Daily returns of stocks S1, S2, ... and of an INDEX that they only partly explain."""
    rng = np.random.default_rng(seed)
    market = rng.standard_t(4, (rows, 1))
    x = 0.006 * (market * rng.uniform(0.6, 1.4, stocks) + rng.standard_t(5, (rows, stocks)))
    frame = pd.DataFrame(x, columns=[f"S{j + 1}" for j in range(stocks)])
    frame.insert(0, "INDEX", x.mean(axis=1) + rng.normal(0, 0.003, rows))
    return frame.set_axis(pd.bdate_range("2015-01-01", periods=rows, name="Date"))


def stock_prices(**options):
    return 100 * (1 + stock_returns(**options)).cumprod()


def as_csv(frame):
    return frame.to_csv(index=isinstance(frame.index, pd.DatetimeIndex)).encode()


def engel():
    """Food spending against income in 235 Belgian households, as statsmodels ships them."""
    from statsmodels.datasets import engel

    frame = engel.load_pandas().data
    return frame[["income"]], frame["foodexp"]
