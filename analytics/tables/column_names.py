"""What the reader takes from headings, all of it through the vocabulary."""

from collections.abc import Iterable

from analytics.tables.vocabulary import heading_of, is_named, mentions, named

PRICE_TERMS = ("adjusted_close", "close", "price")
"""A security's main price, best first."""
FIELD_TERMS = (*PRICE_TERMS, "open", "high", "low", "volume", "bid", "ask", "other_field")


def names_date(name: str) -> bool:
    """Whether a heading may stand over dates, as "Date", "open_time" and "Year" may."""
    return mentions(name, "date_heading", "time_heading", "period_heading")


def names_life_date(name: str) -> bool:
    """Whether dates under this heading are maturities, birthdays or the like."""
    return mentions(name, "expiry", "life_stage")


def names_event_date(name: str) -> bool:
    """Whether dates under this heading say when a loss or another event came about."""
    return mentions(name, "occurrence", "loss", "default")


def names_case(name: str) -> bool:
    """Whether the column says which loan, claim, trade or person a row is about."""
    nouns = ("obligor", "case_noun", "occurrence")
    if is_named(name, *nouns):
        return True
    return mentions(name, *nouns, "loss") and mentions(name, "identifier")


def main_field(names: Iterable[str]) -> str | None:
    """The name of the best price field among `names`, if there is one."""
    return named((name for name in names if not is_named(name, "holding_size")), *PRICE_TERMS)


def lists_contracts(names: Iterable[object]) -> bool:
    """Whether the rows are options or swaps, whose terms must stay together."""
    labels = [str(name) for name in names]
    if variance := named(labels, "variance_strike"):
        # A bare "Variance" may be a series, unless a term to expiry stands beside it.
        is_strike = any(is_named(word, "strike") for word in heading_of(variance).words)
        if is_strike or named(labels, "years", "days", "expiry"):
            return True
    return named(labels, "strike", "moneyness") is not None


def lists_cases(names: Iterable[object]) -> bool:
    """Whether the rows are loans, accounts, responses or the like, which must all stay whole."""
    labels = [str(name) for name in names]
    if len(labels) <= 3 or main_field(labels) or named(labels, "return"):
        return False
    return any(mentions(label, "default", "case_column") for label in labels)
