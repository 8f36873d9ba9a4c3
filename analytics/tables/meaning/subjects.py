"""The meaning that a heading suggests, if the column's values bear it out."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from analytics.tables.meaning import doubts
from analytics.tables.meaning.evidence import Values
from analytics.tables.meaning.model import Meaning
from analytics.tables.vocabulary import heading_of, key_of, mentions

PRICE_TERMS = ("adjusted_close", "close", "price")
_UNLIKELY_PROBABILITY = 0.2
_LARGEST_FRACTION_OF_A_RATE = 0.25
_LARGEST_PERCENT_OF_A_RATE = 60


@dataclass(frozen=True, eq=False)
class Column:
    """All that is known of a numeric column before its meaning is decided.

    `terms` are those of `SUBJECTS` that the `witness` mentions: the heading, the field that was
    read, or the table's name. `unit` is "fraction" if the reader has applied a percent sign.
    """

    name: str
    values: Values
    terms: frozenset[str]
    witness: str
    unit: str
    currency: str
    tail: float | None
    frequency: str | None
    shape: str

    @property
    def in_time(self) -> bool:
        """Whether each row follows the one before, so that persistence is evidence."""
        return self.shape in ("series", "scenarios")

    def says(self, subject: str) -> str:
        return f"Its {self.witness} names {subject}."


def by_subject(column: Column) -> Meaning | None:
    """None if the heading names no subject, or only ones that the values rule out."""
    meanings = (decide(column) for term, decide in SUBJECTS.items() if term in column.terms)
    return next(filter(None, meanings), None)


def _forecast(column: Column) -> Meaning | None:
    role = "es" if "es" in column.terms else "var"
    if not column.values.one_signed or column.values.two_valued or column.shape == "cases":
        return None
    if mentions(column.name, "limit"):
        return Meaning("size", currency=column.currency, reason=column.says("a limit on risk"))
    is_bare = role == "es" and column.tail is None and len(key_of(column.name)) <= 3
    if is_bare and column.values.look == "price" and column.values.size > 1:
        return None  # A futures contract, a utility or a country.
    is_yield = heading_of(column.name).words[-1:] == ("y",)
    if role == "es" and "tenor" in column.terms and "%" not in column.name and is_yield:
        return None  # Spain's bond yield.
    doubt = None if column.tail else doubts.FORECAST_LEVEL
    reason = column.says("a risk forecast")
    unit = "fraction" if column.unit == "fraction" else ""
    return Meaning(role, unit, column.currency, "high", column.tail, reason, doubt)


def _profit_and_loss(column: Column) -> Meaning | None:
    values = column.values
    reason = column.says("profit and loss")
    if column.unit and not column.currency:
        return Meaning("return", column.unit, reason=reason)
    if column.witness != "heading" and values.look != "change":
        return None
    is_total = mentions(column.name, "running_total")
    if column.in_time and (is_total or values.persistent) and not values.constant:
        if not is_total and values.look == "price" and len(key_of(column.name)) <= 2:
            return None  # A ticker.
        doubt = None if is_total and values.persistent else doubts.RUNNING_OR_EACH
        reason = f"{reason[:-1]}, and each value builds on the one before."
        return Meaning("running_pnl", "", column.currency, reason=reason, doubt=doubt)
    if heading_of(column.name).losses_positive:
        return Meaning(
            "loss", "", column.currency, "high", reason=column.says("losses as positive")
        )
    doubt = doubts.GAIN_OR_LOSS if mentions(column.name, "loss_first") else None
    if not values.negative_share and not values.short:
        doubt = doubts.UNSIGNED
    return Meaning("pnl", "", column.currency, reason=reason, doubt=doubt)


def _loss(column: Column) -> Meaning | None:
    values = column.values
    reason = column.says("a loss")
    steady = values.look == "price" and values.relative_move < 0.05 and not values.in_order
    if column.in_time and steady and not values.whole:
        return None
    if values.negative_share > 0.9:
        reason = f"{reason[:-1]}, and it is written with minus signs."
        return Meaning("loss", column.unit, column.currency, "low", reason=reason)
    is_clear = values.negative_share <= 0.1 or heading_of(column.name).losses_positive
    doubt = None if is_clear else doubts.LOSS_OR_GAIN
    return Meaning("loss", column.unit, column.currency, "high", None, reason, doubt)


def _return(column: Column) -> Meaning | None:
    values = column.values
    if column.in_time and values.persistent:
        if values.in_range_of_rates and column.witness == "heading" and values.size > 0.25:
            reason = "Its heading may name a return or a yield, and its values move slowly."
            return Meaning("rate", "percent", reason=reason, doubt=doubts.RATE_OR_PRICE)
        if values.size > 0.25:
            return None
    if values.positive and values.size > 0.9 and not column.unit:
        return None
    return Meaning("return", column.unit, reason=column.says("a return"))


def _rate(column: Column) -> Meaning | None:
    values = column.values
    reason = column.says("a rate or a spread")
    bad = "high" if "spread" in column.terms else "low"
    if heading_of(column.name).is_exchange_rate and not column.unit and bad == "low":
        return None
    if column.in_time and values.look == "change":
        if column.witness != "heading":
            return None
        return Meaning("level", column.unit, reason=f"{reason[:-1]}, and it holds changes.")
    if column.unit:
        return Meaning("rate", column.unit, bad=bad, reason=reason)
    if values.size > _LARGEST_PERCENT_OF_A_RATE:
        if "spread" not in column.terms:
            return None
        return Meaning("rate", "bp", bad=bad, reason=reason)
    if values.size > 25 and "spread" in column.terms:
        return Meaning("rate", "bp", "", bad, None, reason, doubts.RATE_IN_BASIS_POINTS)
    if values.size <= _LARGEST_FRACTION_OF_A_RATE:
        return Meaning("rate", "fraction", "", bad, None, reason, doubts.RATE_AS_FRACTION)
    may_be_of_exchange = column.witness == "table's name" or bool(column.currency)
    unsure = may_be_of_exchange and not column.terms & {"spread", "tenor"}
    return Meaning(
        "rate", "percent", "", bad, None, reason, doubts.RATE_OR_PRICE if unsure else None
    )


def _tenor(column: Column) -> Meaning | None:
    """A heading such as "US 10Y" names a yield, unless the values are a bond's price or return."""
    values = column.values
    is_slow = values.persistent or values.look == "price"
    return _rate(column) if column.in_time and values.in_range_of_rates and is_slow else None


def _size(column: Column) -> Meaning | None:
    if column.shape == "cases" and "size" not in column.terms:
        return None  # A borrower's turnover is a ratio or a driver like any other.
    if column.witness != "heading" and column.values.look == "change" and column.values.size < 1:
        return None
    return Meaning("size", currency=column.currency, reason=column.says("a size or a volume"))


def _gauge(column: Column) -> Meaning | None:
    if column.values.look == "change" and column.values.size < 1:
        return None
    reason = column.says("a gauge of the market")
    return Meaning("level", column.unit, bad="high", reason=reason)


def _economy(column: Column) -> Meaning:
    unit = column.unit or ("percent" if mentions(column.name, "official_growth") else "")
    return Meaning("level", unit, reason=column.says("a measure of the economy"))


def _default_probability(column: Column) -> Meaning | None:
    """A book in which the typical obligor defaults one year in five is more likely in percent."""
    typical = float(np.median(column.values.all))
    if column.in_time or column.unit or not _UNLIKELY_PROBABILITY < typical <= 1:
        return None
    reason = column.says("a default probability")
    return Meaning("level", "percent", reason=reason, doubt=doubts.SHARE_IN_PERCENT)


def _nature(column: Column) -> Meaning:
    return Meaning("level", column.unit, reason=column.says("a measure of the weather"))


def _price(column: Column) -> Meaning | None:
    values = column.values
    possible = values.look == "price" or (values.positive and column.shape == "series")
    if not (column.in_time and possible) or (
        column.witness != "heading" and values.look != "price"
    ):
        return None
    if column.witness == "table's name" or column.unit:
        return None  # A file of prices may hold a rate too, so the values decide.
    return Meaning("price", currency=column.currency, reason=column.says("a price"))


def _characteristic(column: Column) -> Meaning | None:
    """A ratio such as leverage wanders like a price. Only a table's name can say which it is."""
    if column.values.look == "change":
        return None
    return Meaning("level", column.unit, reason=column.says("a ratio from the accounts"))


SUBJECTS: dict[str, Callable[[Column], Meaning | None]] = {
    "es": _forecast,
    "var": _forecast,
    "pnl": _profit_and_loss,
    "loss": _loss,
    "economy": _economy,
    "characteristic": _characteristic,
    "default_probability": _default_probability,
    "temperature": _nature,
    "nature": _nature,
    "gauge": _gauge,
    "return": _return,
    "spread": _rate,
    "risk_free": _rate,
    "rate": _rate,
    "tenor": _tenor,
    "size": _size,
    "volume": _size,
    **dict.fromkeys(PRICE_TERMS, _price),
}
"""By term of the vocabulary. Where a heading mentions several, the first that fits decides."""
