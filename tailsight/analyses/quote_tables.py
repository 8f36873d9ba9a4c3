"""Tables whose rows are contracts: finding them by their headings, and reading them."""

import re

import numpy as np
import pandas as pd

from analytics import InputError, TooLargeError
from analytics.errors import counted, listing
from tailsight.analyses import limits
from tailsight.analyses.cases import words_of
from tailsight.sources import Source
from tailsight.workspace import Workspace

_DATES = {
    "date": r"((trade|quote|as of) )?date",
    "expiry": r"expiry( date)?|expiration( date)?|exdate|maturity( date)?",
    "start": r"start( date)?|from",
    "end": r"end( date)?|to",
}
_NUMBERS = {
    "strike": r"strike( price)?|k",
    "years": r"years( to (expiry|maturity))?|τ|tau|ttm|maturity",
    "days": r"days( to (expiry|maturity))?|dte",
    "price": r"(option |last |mid |settlement )?price|mid|premium|last|close|settle",
    "bid": r"(best )?bid",
    "ask": r"(best )?(ask|offer)",
    "call": r"calls?( price)?",
    "put": r"puts?( price)?",
    "volatility": r"(implied |impl )?vol(atility)?|iv|impliedvolatility",
    "spot": r"spot( price)?|underlying( price)?",
    "rate": r"(interest |risk free )?rate|r",
    "dividend": r"dividends?( yield)?|q",
    "variance": r"variance( strike)?",
    "moneyness": r"moneyness|κ|kappa",
    "correlation": r"(implied )?correlation|ρ|rho",
    "weight": r"weights?",
}
_WORDS = {
    "asset": r"asset|ticker|symbol|underlying|name|member",
    "type": r"(option )?type|call put|cp( flag)?|right",
}
_TYPES = {"c": 1.0, "call": 1.0, "1": 1.0, "p": 0.0, "put": 0.0, "0": 0.0, "-1": 0.0}
_KINDS = (
    {"strike"},
    {"variance", "asset"},
    {"correlation", "moneyness"},
    {"start", "end"},
    {"weight", "asset"},
)
_IN_PERCENT = {"rate": 0.5, "dividend": 0.5, "volatility": 3.0}
"""Above these typical values, a column is in percent."""


def _headings(source: Source) -> dict[str, str]:
    """Each role's column."""
    found: dict[str, str] = {}
    for name, dtype in source.frame.dtypes.items():
        words = words_of(name)
        roles = {"M": _DATES, "f": _NUMBERS | {"type": _WORDS["type"]}}.get(dtype.kind, _WORDS)
        for role in (role for role, pattern in roles.items() if re.fullmatch(pattern, words)):
            found.setdefault(role, name)
    return found or _unnamed(source.frame)


def _unnamed(frame: pd.DataFrame) -> dict[str, str]:
    """The six columns of a chain with no header, told apart by their values."""
    if (
        list(frame) != [f"Column {n}" for n in range(1, 7)]
        or frame.select_dtypes("number").shape[1] < 6
    ):
        return {}
    kind = [name for name, own in frame.items() if set(own) == {0, 1}]
    spot = [name for name, own in frame.items() if own.nunique() == 1 and own.min() > 1]
    if len(kind) != 1 or len(spot) != 1 or isinstance(frame.index, pd.DatetimeIndex):
        return {}
    rest = frame.drop(columns=kind + spot).max().sort_values().index
    return dict(
        zip(
            ("type", "spot", "rate", "years", "price", "strike"), [*kind, *spot, *rest], strict=True
        )
    )


def ordinary_series(tables: Workspace) -> list[str]:
    """The dated series that are not columns of such a table."""

    def plain(source: Source) -> bool:
        return bool(source.frequency) and not any(kind <= {*_headings(source)} for kind in _KINDS)

    kept = tables.memo.remember("ordinary", lambda: set(filter(plain, tables.sources)))
    return [name for name in tables.names if tables.source_of(name) in kept]


def table_with(tables: Workspace, *roles: str) -> tuple[pd.DataFrame, tuple[str, ...]] | None:
    """The newest table with these columns, under their roles' names, and what was assumed of it."""

    def find() -> list[tuple[pd.DataFrame, tuple[str, ...]]]:
        fitting = (own for own in reversed(tables.sources) if {*roles} <= {*_headings(own)})
        return [_read(source) for source in [next(fitting, None)] if source]

    return next(iter(tables.memo.remember(roles, find)), None)


def _read(source: Source) -> tuple[pd.DataFrame, tuple[str, ...]]:
    if len(source.frame) > limits.MOST_QUOTES:
        raise TooLargeError(
            f"{source.name} has over {limits.MOST_QUOTES:,} quotes. Keep fewer dates or assets."
        )
    headings, notes = _headings(source), []
    own = source.frame[list(headings.values())].set_axis(list(headings), axis=1)
    if source.frequency:
        own = own.assign(
            **{
                "expiry"
                if own.index.name and re.match("(?i)exp", own.index.name)
                else "date": own.index
            }
        )
    own = own.reset_index(drop=True).replace([np.inf, -np.inf], np.nan)
    if headings.get("strike", "").startswith("Column "):
        guesses = listing(f"{name.lower()} as the {role}" for role, name in headings.items())
        notes.append(
            f"{source.name} has no header. Read {guesses}. Name the columns to correct that."
        )
    for role, limit in _IN_PERCENT.items():
        if (
            role in own
            and (own[role].abs().fillna(0).median() > limit or "%" in headings[role])
            and own[role].abs().max() > 0.2
        ):
            own[role] /= 100
            notes.append(f"Read {headings[role]} as percent.")
    for role in {*_DATES} & {*own}:
        own[role] = own[role].dt.normalize()
    if "years" not in own and ("days" in own or {"date", "expiry"} <= {*own}):
        own["years"] = (
            own["days"] if "days" in own else (own["expiry"] - own["date"]).dt.days
        ) / 365
    if {"bid", "ask"} <= {*own}:
        own["price"] = ((own["bid"] + own["ask"]) / 2).where(own["ask"] >= own["bid"])
        notes.append("Prices are the middle of bid and ask.")
    if "strike" in own and ({"price", "call", "put"} & {*own}):
        own = _typed(own, notes)
    return own, tuple(notes)


def _typed(quotes: pd.DataFrame, notes: list[str]) -> pd.DataFrame:
    """With one `price` a row, and `is_call`."""
    if "price" not in quotes:
        sides = [
            quotes.assign(price=quotes[s], is_call=s == "call")
            for s in ("call", "put")
            if s in quotes
        ]
        return pd.concat(sides, ignore_index=True)
    if "type" not in quotes:
        notes.append("No column gives the options' type, so all are taken as calls.")
        return quotes.assign(is_call=True)
    types = quotes["type"].astype(str).str.lower().str.removesuffix(".0").map(_TYPES)
    if types.isna().all():
        raise InputError("No option's type can be read. Write call or put, C or P, or 1 or 0.")
    if unknown := int(types.isna().sum()):
        notes.append(f"Left out {counted(unknown, 'quote')} whose type is neither call nor put.")
    return quotes.assign(is_call=types == 1)[types.notna()]
