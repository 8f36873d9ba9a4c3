"""Examples that are worked out from real data."""

import numpy as np
import pandas as pd


def _macro_data() -> pd.DataFrame:
    from statsmodels.datasets import macrodata

    raw = macrodata.load_pandas().data
    return raw.set_axis(pd.date_range("1959-03-31", periods=len(raw), freq="QE", name="Date"))


def us_growth() -> pd.DataFrame:
    raw = _macro_data()
    growth = 400 * np.log(raw[["realgdp", "realcons", "realinv"]]).diff()
    columns = {
        "Next quarter's GDP growth": growth["realgdp"].shift(-1),
        "Consumption growth": growth["realcons"],
        "Investment growth": growth["realinv"],
        "Inflation": raw["infl"],
        "Treasury bill rate": raw["tbilrate"],
        "Unemployment": raw["unemp"],
    }
    return pd.DataFrame(columns).dropna().round(3)


def us_economy() -> pd.DataFrame:
    """Nothing is shifted, and every figure is in percent."""
    raw = _macro_data()
    growth = 100 * ((1 + raw[["realgdp", "realcons"]].pct_change()) ** 4 - 1)
    columns = {
        "GDP growth": growth["realgdp"],
        "Consumption growth": growth["realcons"],
        "Treasury bill rate": raw["tbilrate"],
    }
    return pd.DataFrame(columns).dropna().round(2)


def market_conditions(closes: pd.Series) -> pd.DataFrame:
    """Each day's return in percent, beside what was known the evening before.

    The last row is the next working day, whose return is still open.
    """
    next_day = closes.index[-1] + pd.offsets.BDay()
    closes = closes.reindex(closes.index.append(pd.DatetimeIndex([next_day], name="Date")))
    returns = 100 * closes.pct_change()
    known = {
        "Last month's volatility": returns.rolling(21).std(),
        "Last week's move": 100 * closes.pct_change(5),
        "Fall from the year's high": 100 * (1 - closes / closes.rolling(252).max()),
    }
    table = pd.DataFrame(known).shift()
    table.insert(0, "S&P 500 return", returns)
    return table["2005":].round(4)
