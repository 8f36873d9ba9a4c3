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


def factor_sample(rng, rank, n=100, p=100, m=100):
    """x, y and the coefficients in the design of Chao, Härdle and Huang (2018), section 3."""
    strengths = [19.01, 18.74, 18.65, 18.22, 17.80, 17.50, 17.21, 17.02, 16.57, 16.49][:rank]
    covariance = 0.5 ** np.abs(np.subtract.outer(np.arange(p), np.arange(p)))
    x = rng.normal(size=(n, p)) @ np.linalg.cholesky(covariance).T
    left, _, right = np.linalg.svd(rng.normal(size=(p, m)))
    coefficients = left[:, :rank] * strengths @ right[:rank]
    return x, x @ coefficients + rng.normal(size=(n, m)), coefficients


def seasonal_series(years=24, shift=0.0, seed=0):
    """A daily load that peaks in summer, and by `shift` more from the middle year on."""
    days = pd.date_range("2000-01-01", f"{1999 + years}-12-31", name="Date")
    summer = np.sin(np.pi * days.day_of_year.to_numpy() / 366) ** 2
    noise = np.random.default_rng(seed).normal(size=len(days))
    return pd.Series(
        20 + summer * (10 + shift * (days.year >= 2000 + years // 2)) + noise, days, name="Load"
    )


def common_tails(rows=600, seed=0):
    """Returns of F1 to F12, ever more exposed to one crisis, and their sectors and spreads."""
    rng, exposures = np.random.default_rng(seed), np.linspace(0.5, 4, 12)
    crisis = np.exp(-(((np.arange(rows) - rows / 2) / 40) ** 2))[:, None]
    returns = 0.004 * (
        rng.normal(size=(rows, 12)) - 2 * crisis * exposures * rng.exponential(size=(rows, 1))
    )
    names = [f"F{j + 1}" for j in range(12)]
    spreads = 50 * exposures + rng.normal(0, 5, 12)
    listed = pd.DataFrame(
        {"Firm": names, "Sector": np.repeat(list("uvwxyz"), 2), "Spread": spreads}
    )
    return pd.DataFrame(
        returns, pd.bdate_range("2015-01-01", periods=rows, name="Date"), names
    ), listed
