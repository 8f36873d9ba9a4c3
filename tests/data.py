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


def correlation_points(days=250, count=135, seed=0):
    """Points of a surface with three known factors, and those factors' scores."""
    generator = np.random.default_rng(seed)
    memories, scores = np.array([0.9, 0.7, 0.5]), generator.normal(size=(days, 3))
    for day in range(1, days):
        scores[day] = memories * scores[day - 1] + np.sqrt(1 - memories**2) * scores[day]
    scores *= [0.15, 0.06, 0.03]
    (u, v), day = generator.random((2, days * count)), np.repeat(np.arange(days), count)
    loadings = np.column_stack([np.ones_like(u), 12**0.5 * (v - 0.5), 12**0.5 * (u - 0.5)])
    z = 0.75 - 0.3 * (u - 0.5) + 0.1 * v**2 + (scores[day] * loadings).sum(axis=1)
    columns = {"date": pd.bdate_range("2015-01-01", periods=days)[day], "moneyness": 0.8 + 0.4 * u}
    correlation = np.tanh(z + generator.normal(0, 0.03, len(z)))
    return pd.DataFrame(columns).assign(years=v, correlation=correlation), scores


def mixture_options(generator, share=0.7, strikes=200, draws=1000):
    """Noisy calls on a mix of two lognormals, shifted draws from it, and its density."""
    from scipy.stats import lognorm

    from analytics.markets.options import black_price

    parts, levels = {2: 1 - share, 7: share}, np.linspace(1e-9, 16, strikes)
    calls = sum(w * black_price(m * np.exp(0.125), levels, 1, 0.5, True) for m, w in parts.items())
    past = generator.choice([2, 7], draws, p=list(parts.values())) * generator.lognormal(
        0, 0.5, draws
    )
    points = np.linspace(0, 16, 401)
    density = pd.Series(
        sum(w * lognorm.pdf(points, 0.5, scale=m) for m, w in parts.items()), points
    )
    return levels, calls + generator.normal(0, 0.05, strikes), past + 0.5, density


def economy(rows=160, seed=0):
    """Months or quarters in which stress lowers the next row's growth, and widens its spread."""
    rng = np.random.default_rng(seed)
    stress = np.sin(np.cumsum(rng.normal(0.3, 0.4, rows)))
    before = np.append(0, stress[:-1])
    growth = 2.5 - 1.5 * before + (1.5 + before) * rng.normal(size=rows)
    dates = pd.date_range(
        "1970-01-01", periods=rows, freq="QS" if rows < 300 else "MS", name="Date"
    )
    return pd.DataFrame({"GDP growth": growth, "Stress": stress}, dates)
