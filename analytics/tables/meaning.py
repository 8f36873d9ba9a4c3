"""What a table's numbers are, and how often they were observed."""

import re

import numpy as np
import pandas as pd

from analytics.inputs import Floats
from analytics.tables.companions import companion_columns
from analytics.tables.shaping import OTHER_FIELDS, PRICE_FIELDS, main_field

KINDS = {
    "price": "Prices",
    "return": "Returns, as fractions",
    "percent": "Returns, in percent",
    "value": "Other values",
    "unused": "Not used",
}
PERIODS_PER_YEAR = {
    "daily": 252,
    "daily, with weekends": 365,
    "weekly": 52,
    "monthly": 12,
    "quarterly": 4,
    "yearly": 1,
}
FREQUENCIES = (*PERIODS_PER_YEAR, "intraday", "irregular")
_TYPICAL_DAYS = {"weekly": (6, 8), "monthly": (27, 33), "quarterly": (85, 96), "yearly": (360, 371)}
_NOT_A_PRICE = re.compile(r"(?i)volume|yield|\brate\b|spread|p&l|pnl|^id$|(?-i:VaR)|value.at.risk")
# Nine in ten returns stay below these sizes, as fractions, even for wild assets.
_LARGEST_FRACTION = {"monthly": 0.5, "quarterly": 0.75, "yearly": 1.0}
_LARGEST_SHORT_FRACTION = 0.25
_LARGEST_PERCENT = 30


def detect_frequency(index: pd.Index) -> str | None:
    """One of `FREQUENCIES`, from the median spacing; None for undated rows."""
    if not isinstance(index, pd.DatetimeIndex):
        return None
    if len(index) < 2:
        return "irregular"
    days = (index[1:] - index[:-1]).median() / pd.Timedelta(days=1)
    if days < 0.9:
        return "intraday"
    if days <= 3:
        return "daily, with weekends" if np.mean(index.day_of_week >= 5) > 0.25 else "daily"
    return next((name for name, (a, b) in _TYPICAL_DAYS.items() if a <= days <= b), "irregular")


def detect_kinds(frame: pd.DataFrame) -> dict[str, str]:
    """Guess one of `KINDS` for each numeric column.

    Prices are positive and stay near their last value. Returns take both signs and do not.
    The returns of one table are taken to share a unit, judged by their typical size.
    """
    numeric = frame.select_dtypes("number")
    names = [str(name) for name in numeric.columns]
    samples = {name: column[np.isfinite(column)].to_numpy() for name, column in numeric.items()}
    beside = {name for role in companion_columns(names).values() for name in role.values()}
    kinds = {
        name: "unused" if name in beside else _kind(str(name), values)
        for name, values in samples.items()
    }

    returns = [name for name, kind in kinds.items() if kind == "return"]
    if returns:
        size = np.median([np.quantile(np.abs(samples[name]), 0.9) for name in returns])
        frequency = detect_frequency(frame.index)
        if size > _LARGEST_FRACTION.get(frequency or "", _LARGEST_SHORT_FRACTION):
            worst = min(samples[name].min() for name in returns)
            percent = frequency and size <= _LARGEST_PERCENT and worst >= -100
            kinds |= dict.fromkeys(returns, "percent" if percent else "value")
    levels = [name for name, kind in kinds.items() if kind == "price"]
    if len(levels) < sum(kind != "unused" for kind in kinds.values()) / 2:
        # Among other data, a positive persistent series is more often a rate or a volatility.
        kinds |= {name: "value" for name in levels if not main_field([str(name)])}
    if (main := main_field(names)) and any(name.lower() in OTHER_FIELDS for name in names):
        fields = (*PRICE_FIELDS, *OTHER_FIELDS)
        kinds |= {name: "unused" for name in kinds if str(name).lower() in fields and name != main}
    return kinds


def _kind(name: str, values: Floats) -> str:
    if values.size == 0:
        return "unused"
    if values.size > 2 and np.array_equal(np.diff(values), np.ones(values.size - 1)):
        return "unused" if values[0] in (0, 1) else "price"  # Row numbers.
    if _NOT_A_PRICE.search(name) or values.size < 2:
        return "value"
    # From row to row, shuffled values move through a third of the ranks on average.
    move = pd.Series(values).rank(pct=True).diff().abs().mean()
    short = values.size < 30
    persistent = not short and move < 0.15
    if np.mean(values > 0) > 0.98:
        positive = np.log(values[values > 0])
        calm = (short or move < 0.25) and np.median(np.abs(np.diff(positive))) < 0.15
        return "price" if persistent or calm else "value"
    return "return" if (values < 0).any() and not persistent else "value"
