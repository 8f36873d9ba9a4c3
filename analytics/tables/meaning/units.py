"""Whether columns that swing around zero are fractions, percents or money."""

from dataclasses import replace

import numpy as np

from analytics.tables.meaning import doubts
from analytics.tables.meaning.frequency import PERIODS_PER_YEAR
from analytics.tables.meaning.model import Meaning
from analytics.tables.meaning.subjects import Column
from analytics.tables.vocabulary import mentions

# Nine in ten returns stay below these sizes, as fractions, even for wild assets.
_LARGEST_FRACTION = {"monthly": 0.5, "quarterly": 0.75, "yearly": 1.0}
_LARGEST_SHORT_FRACTION = 0.25
_SELDOM = {"daily": 0.05, "daily, with weekends": 0.12, "weekly": 0.12}
"""Beyond these, fractions are rare enough that calm percents are as likely."""
_LARGEST_PERCENT = 30
_HIGHEST_RISK_FREE_RATE = 0.25


def with_return_units(
    meanings: dict[str, Meaning], columns: dict[str, Column]
) -> dict[str, Meaning]:
    """Give every return its unit. Those whose heading names none are taken to share one."""
    meanings = dict(meanings)
    returns = [name for name, meaning in meanings.items() if meaning.role == "return"]
    unmarked = [name for name in returns if not meanings[name].unit]
    for name in returns:
        if meanings[name].unit == "percent" and columns[name].values.size < 0.05:
            # A spreadsheet shows 0.012 as 1.2%, under a heading that says percent.
            meanings[name] = replace(
                meanings[name], unit="fraction", doubt=doubts.FRACTION_OR_PERCENT
            )
    if unmarked:
        meanings |= _sharing_a_unit(meanings, [columns[name] for name in unmarked])
    units = [meanings[name].unit for name in returns if meanings[name].role == "return"]
    for name, column in columns.items():
        if "risk_free" in column.terms and column.witness == "heading":
            meanings[name] = _risk_free(meanings[name], column, units[0] if units else None)
    return meanings


def _sharing_a_unit(meanings: dict[str, Meaning], columns: list[Column]) -> dict[str, Meaning]:
    shared_size = float(np.median([column.values.size for column in columns]))
    shared_lowest = min(column.values.all.min() for column in columns)
    beside_pnl = any(meaning.role in ("pnl", "running_pnl") for meaning in meanings.values())
    beside_index = any(mentions(column.name, "index", "famous_index") for column in columns)
    found = {}
    for column in columns:
        size, lowest = shared_size, shared_lowest
        if column.values.size > max(1, 25 * shared_size):
            size = column.values.size
            lowest = column.values.all.min()
        meaning = meanings[column.name]
        largest = _LARGEST_FRACTION.get(column.frequency or "", _LARGEST_SHORT_FRACTION)
        could_be_percent = size <= _LARGEST_PERCENT and lowest >= -100
        if size <= largest:
            doubt = (
                doubts.FRACTION_OR_PERCENT
                if size > _SELDOM.get(column.frequency or "", 0.6 * largest)
                else None
            )
            meaning = replace(meaning, unit="fraction", doubt=doubt)
        elif could_be_percent and "return" in column.terms:
            meaning = replace(meaning, unit="percent")
        elif could_be_percent and column.frequency and not beside_pnl:
            doubt = None if beside_index else doubts.PERCENT_OR_MONEY
            meaning = replace(meaning, unit="percent", doubt=doubt)
        else:
            reason = f"{meaning.reason[:-1]}, too widely for returns."
            doubt = doubts.MONEY_OR_PERCENT if could_be_percent and not beside_pnl else None
            if "return" in column.terms:
                doubt = doubts.MONEY_OR_BASIS_POINTS
            meaning = Meaning("pnl", "", column.currency, reason=reason, doubt=doubt)
        found[column.name] = meaning
    return found


def _risk_free(meaning: Meaning, column: Column, unit_of_returns: str | None) -> Meaning:
    """Factor libraries give it for each row's own period, where central banks give it by year."""
    periods = PERIODS_PER_YEAR.get(column.frequency or "")
    if meaning.role not in ("rate", "level") or not periods or column.unit == "bp":
        return meaning
    as_return = Meaning("return", unit_of_returns or column.unit or "fraction")
    if periods * column.values.size / as_return.per_unit > _HIGHEST_RISK_FREE_RATE:
        return meaning
    reason = "Its heading names the risk-free rate, and it is too small to be a yearly one."
    return replace(
        as_return, reason=reason, doubt=None if unit_of_returns else doubts.RETURN_OR_RATE
    )
