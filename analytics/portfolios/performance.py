"""Performance of a portfolio's returns: wealth, drawdowns and the Sharpe ratio."""

from typing import Any

import numpy as np
import pandas as pd


def return_statistics(returns: pd.DataFrame) -> pd.DataFrame:
    """One row per column of `returns`, in its units and per period.

    The columns are `mean`, `maximum`, `minimum`, `deviation` and `negative_mean`, the mean
    of the returns below zero.
    """
    return pd.DataFrame(
        {
            "mean": returns.mean(),
            "maximum": returns.max(),
            "minimum": returns.min(),
            "deviation": returns.std(),
            "negative_mean": returns.where(returns < 0).mean(),
        }
    )


def wealth(simple_returns: pd.DataFrame) -> pd.DataFrame:
    """What one unit has grown to after each row. A total loss is final."""
    return np.maximum(1 + simple_returns, 0).cumprod()


def growth_statistics(simple_returns: pd.DataFrame, risk_free: Any = 0.0) -> pd.DataFrame:
    """Per column: `final_wealth`, the largest `drawdown`, and a `sharpe` ratio per period.

    The ratio divides by the population deviation, and is NaN for returns that never vary.
    """
    grown = wealth(simple_returns)
    excess = simple_returns.sub(risk_free, axis=0)
    deviation = excess.std(ddof=0)
    return pd.DataFrame(
        {
            "final_wealth": grown.iloc[-1],
            "sharpe": excess.mean() / deviation.where(deviation > 1e-14),
            "drawdown": wealth_drawdowns(grown).max(),
        }
    )


def wealth_drawdowns(grown: pd.DataFrame) -> pd.DataFrame:
    """How far each column of `wealth` is below its peak, the unit it began with included."""
    return 1 - grown / grown.cummax().clip(lower=1)
