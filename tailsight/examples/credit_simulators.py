"""Seeded generators of obligors, company accounts and loans."""

import numpy as np
import pandas as pd

_GRADES = {"A": 0.002, "BBB": 0.006, "BB": 0.02, "B": 0.06}


def loan_book(obligors: int = 30, days: int = 1305, *, seed: int = 0) -> dict[str, pd.DataFrame]:
    """`prices` of an index and the obligors, the `obligors`' terms, and their true `loadings`."""
    generator = np.random.default_rng(seed)
    names = [f"Simulated firm {number}" for number in range(1, obligors + 1)]
    hectic = generator.random((days, 1)) < 0.7
    market = generator.normal(0, np.where(hectic, 1.17, 0.35))
    wild = generator.uniform(0.35, 0.7, obligors)
    calm = wild * generator.uniform(0.2, 0.6, obligors)
    loadings = np.where(hectic, wild, calm)
    idiosyncratic = np.sqrt(1 - loadings**2) * generator.normal(size=(days, obligors))
    shocks = np.hstack([market, loadings * market / np.where(hectic, 1.17, 0.35) + idiosyncratic])
    variances = np.ones(obligors + 1)
    returns = np.empty_like(shocks)
    for day, shock in enumerate(shocks):
        returns[day] = np.sqrt(variances) * shock
        variances = 0.04 + 0.07 * returns[day] ** 2 + 0.89 * variances
    returns *= np.append(0.01, np.full(obligors, 0.018))
    dates = pd.bdate_range(end="2024-12-31", periods=days, name="Date")
    grades = generator.choice(list(_GRADES), obligors, p=[0.15, 0.3, 0.35, 0.2])
    terms = {
        "Obligor": names,
        "Exposure": generator.lognormal(3, 0.6, obligors).round(1),
        "Default probability": [_GRADES[grade] for grade in grades],
        "Recovery": generator.uniform(0.25, 0.6, obligors).round(2),
    }
    true = {"Loading": 0.85 * wild + 0.15 * calm, "Hectic loading": wild, "Quiet loading": calm}
    return {
        "prices": pd.DataFrame(
            100 * np.exp(returns.cumsum(axis=0)), dates, ["Simulated index", *names]
        ),
        "obligors": pd.DataFrame(terms),
        "loadings": pd.DataFrame(true),
    }


def company_accounts(firms: int = 500, years: int = 20, *, seed: int = 0) -> pd.DataFrame:
    """Yearly accounts of so many firms at a time. A firm that defaults is replaced by a new one."""
    from scipy.special import expit

    generator = np.random.default_rng(seed)
    state = generator.normal(size=(firms, 6))
    numbers = np.arange(1, firms + 1)
    parts = []
    defaults = dict[int, pd.Timestamp]()
    for day in pd.date_range(end="2024-12-31", periods=years, freq="YE"):
        debt, profit, growth, cash, size, stock = state.T
        ratios = {
            "Leverage": expit(0.7 * debt),
            "Return on assets": 0.03 + 0.05 * np.sinh(profit),
            "Sales growth": 0.05 + 0.12 * growth,
            "Cash ratio": np.exp(0.8 * cash - 1.5),
            "Log assets": 5 + 1.5 * size,
            "Inventory turnover": np.exp(1.5 + 0.5 * stock),
        }
        parts.append(pd.DataFrame(ratios).round(4).assign(Firm=numbers.copy(), Date=day))
        risk = expit(-4.4 + 0.7 * debt - 0.6 * profit + 0.6 * (growth - 0.5) ** 2 - 0.35 * cash)
        failed = np.flatnonzero(generator.random(firms) < risk * (day.year < 2024))
        waits = pd.to_timedelta(generator.integers(30, 365, len(failed)), unit="D")
        defaults |= dict(zip(numbers[failed], day + waits, strict=True))
        state = 0.7 * state + 0.51**0.5 * generator.normal(size=state.shape)
        state[failed] = generator.normal(size=(len(failed), 6))
        numbers[failed] = numbers.max() + 1 + np.arange(len(failed))
    table = pd.concat(parts, ignore_index=True)
    table["Simulated default date"] = (
        pd.Series(defaults, dtype=table["Date"].dtype).reindex(table["Firm"]).array
    )
    table["Firm"] = "Firm " + table["Firm"].astype(str)
    return table[["Firm", "Date", *ratios, "Simulated default date"]]


def new_borrowers(firms: int = 40, *, seed: int = 1) -> pd.DataFrame:
    table = company_accounts(firms, 1, seed=seed).drop(columns=["Date", "Simulated default date"])
    return table.assign(Firm=table["Firm"].str.replace("Firm", "Applicant"))


def loans(rows: int = 10_000, *, seed: int = 0) -> pd.DataFrame:
    """Loans whose risk is high for young and old borrowers, and rises with the debt ratio."""
    from scipy.special import expit

    generator = np.random.default_rng(seed)
    table = pd.DataFrame(
        {
            "Age": generator.integers(20, 76, rows).astype(float),
            "Debt ratio": generator.uniform(0.05, 0.8, rows).round(3),
            "Amount": generator.lognormal(9, 0.7, rows).round(-1),
            "Purpose": generator.choice(["car", "home", "business"], rows),
        }
    )
    odds = -3.2 + ((table["Age"] - 48) / 20) ** 2 + 2.5 * table["Debt ratio"]
    risk = expit(odds + 0.5 * (table["Purpose"] == "business"))
    return table.assign(
        **{"Simulated default": np.where(generator.random(rows) < risk, "yes", "no")}
    )


def recoveries(rows: int = 1000, *, seed: int = 0) -> pd.DataFrame:
    """Defaulted loans. The recovery is S-shaped in three drivers, and partly unknown."""
    from scipy.special import expit

    generator = np.random.default_rng(seed)
    cover, debt, growth, size, age, noise = generator.normal(size=(6, rows))
    table = {
        "Collateral cover": 0.8 + 0.25 * cover,
        "Leverage": 0.6 + 0.1 * debt,
        "Sector growth": 0.01 + 0.02 * growth,
        "Log size": 12 + size,
        "Years as client": np.exp(1.5 + 0.4 * age),
    }
    share = expit(2.5 * (0.8 * cover - 0.5 * debt + 0.33 * growth) + 0.7 * noise)
    known = generator.random(rows) < expit(1 + 0.8 * cover)
    return pd.DataFrame(table | {"Simulated recovery": np.where(known, share, np.nan)}).round(4)
