"""Summaries of a portfolio's returns."""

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
