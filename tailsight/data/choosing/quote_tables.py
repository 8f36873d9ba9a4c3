"""Tables whose rows are contracts: finding them by their headings, and reading them."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from analytics import InputError, TooLargeError
from analytics.core import counted, listing
from analytics.generalised import as_labels
from analytics.tables.meaning import UNITS
from analytics.tables.vocabulary import heading_of, is_named, mentions
from tailsight.data.account import Use
from tailsight.data.choosing.table_fit import Pattern, columns_in_use, heading_like
from tailsight.data.sources import Source
from tailsight.data.uses import of_columns
from tailsight.data.workspace import Workspace
from tailsight.framework import limits

_DATES: dict[str, tuple[Pattern, ...]] = {
    "expiry": (("expiry",),),
    "start": (("period_start",),),
    "end": (("period_end",),),
    "date": ("date_heading", ("date_heading",)),
}
_NUMBERS: dict[str, tuple[Pattern, ...]] = {
    "strike": ("strike", "strike_symbol"),
    "spot": ("underlying_price",),
    "years": ("years",),
    "days": ("days",),
    "bid": ("bid",),
    "ask": ("ask",),
    "call": ("call_side", ("call_side", "price")),
    "put": ("put_side", ("put_side", "price")),
    "price": (("option", "price"), "price", "premium", "close"),
    "volatility": (("implied", "volatility"), "volatility"),
    "dividend": ("dividend", ("dividend", "rate")),
    "rate": ("interest_rate", "risk_free", "rate"),
    "variance": ("variance_strike",),
    "moneyness": ("moneyness",),
    "correlation": (("implied", "correlation"), "correlation"),
    "weight": ("weight",),
    "type": ("option_type",),
}
_WORDS: dict[str, tuple[Pattern, ...]] = {
    "asset": ("underlying", "security_key", ("underlying", "security_key")),
    "type": ("option_type",),
}
_PARTS = {"years": "years to expiry", "days": "days to expiry", "rate": "interest rate"}
_NUMBERED_TYPES = {"1": 1.0, "0": 0.0, "-1": 0.0}
_IN_PERCENT = {"rate": 0.5, "dividend": 0.5, "volatility": 3, "moneyness": 10, "correlation": 2}
"""Above these typical values, a column that states no unit is in percent."""


@dataclass(frozen=True, eq=False)
class Quotes:
    """A table of contracts, with its columns named for their roles and its shares as fractions.

    `headings` gives each role's column in the `source`, `rows` each row's place there, and `notes`
    what was assumed.
    """

    source: Source
    headings: Mapping[str, str]
    frame: pd.DataFrame
    rows: NDArray[np.intp]
    notes: tuple[str, ...]

    def use(self, rows: pd.Index, why: str, unread: Iterable[str] = ()) -> list[Use]:
        """The use of these rows of `frame`, and of every role but the `unread`."""
        used = np.zeros(len(self.source.frame), bool)
        used[self.rows[rows]] = True
        read = {role: name for role, name in self.headings.items() if role not in unread}
        has_unit = [
            name for role, name in read.items() if role in _IN_PERCENT and self.frame[role].any()
        ]
        parts = {name: _PARTS.get(role, role) for role, name in read.items()}
        return of_columns(self.source, parts, used, why=why, scale_free={*parts} - {*has_unit})


def headings_of(tables: Workspace, source: Source) -> dict[str, str]:
    """Each role's column."""
    return tables.choices.remember((headings_of, source.name), lambda: _headings(source))


def _headings(source: Source) -> dict[str, str]:
    frame = source.frame
    found = dict[str, str]()
    kinds = {name: frame[name].dtype.kind for name in columns_in_use(source)}
    for letters, patterns_by_role in (("M", _DATES), ("fiu", _NUMBERS), ("O", _WORDS)):
        names = [name for name, kind in kinds.items() if kind in letters]
        for role, patterns in patterns_by_role.items():
            if name := heading_like(names, *patterns):
                found[role] = name
                names.remove(name)
    if source.shape == "series":  # Among shares, K is a ticker.
        found.pop("strike", None)
    if {"bid", "ask"} <= {*found}:
        found = {role: name for role, name in found.items() if role not in ("price", "call", "put")}
    return found or _unnamed(frame)


def _unnamed(frame: pd.DataFrame) -> dict[str, str]:
    """The six columns of a chain with no header, told apart by their values."""
    if (
        list(frame) != [f"Column {n}" for n in range(1, 7)]
        or frame.select_dtypes("number").shape[1] < 6
    ):
        return {}
    kind = [name for name, column in frame.items() if set(column) == {0, 1}]
    spot = [name for name, column in frame.items() if column.nunique() == 1 and column.min() > 1]
    if len(kind) != 1 or len(spot) != 1 or isinstance(frame.index, pd.DatetimeIndex):
        return {}
    rest = frame.drop(columns=kind + spot).max().sort_values().index
    return dict(
        zip(
            ("type", "spot", "rate", "years", "price", "strike"), [*kind, *spot, *rest], strict=True
        )
    )


def sources_with(tables: Workspace, *roles: str) -> list[Source]:
    """The tables that have these columns, the longest first."""
    found = [source for source in tables.sources if {*roles} <= {*headings_of(tables, source)}]
    return sorted(found, key=lambda source: (-len(source.frame), source.name))


def quotes_in(tables: Workspace, source: Source) -> Quotes:
    return tables.choices.remember(
        (Quotes, source.name), lambda: _read(source, headings_of(tables, source))
    )


def _read(source: Source, headings: dict[str, str]) -> Quotes:
    if len(source.frame) > limits.MOST_QUOTES:
        raise TooLargeError(
            f"{source.name} has over {limits.MOST_QUOTES:,} quotes. Keep fewer dates or assets."
        )
    frame = source.frame[list(headings.values())].set_axis(list(headings), axis=1)
    notes = []
    if source.frequency:
        frame["expiry" if mentions(frame.index.name, "expiry") else "date"] = frame.index
    frame = frame.reset_index(drop=True).replace([np.inf, -np.inf], np.nan)
    if "strike" in headings and headings == _unnamed(source.frame):
        guesses = listing(f"{name.lower()} as the {role}" for role, name in headings.items())
        notes.append(
            f"{source.name} has no header. Read {guesses}. Name the columns to correct that."
        )
    for role in (role for role in _IN_PERCENT if role in frame):
        meaning = source.meanings[headings[role]]
        is_large = frame[role].abs().fillna(0).median() > _IN_PERCENT[role]
        if not meaning.stated and role not in ("rate", "dividend"):
            # These are never a hundredth of their usual size, whatever a heading says.
            meaning = meaning.corrected({"unit": "percent" if is_large else "fraction"})
        elif not meaning.unit and is_large:
            meaning = meaning.corrected({"unit": "percent"})
        if meaning.per_unit != 1:
            frame[role] /= meaning.per_unit
            if not source.meanings[headings[role]].stated and not heading_of(headings[role]).unit:
                notes.append(f"Read {headings[role]} as {UNITS[meaning.unit].lower()}.")
    for role in {*_DATES} & {*frame}:
        frame[role] = frame[role].dt.normalize()
    for term, per_year in (("in_months", 12), ("in_days", 365)):  # As in "Maturity (months)".
        if "years" in frame and mentions(headings["years"], term):
            frame["years"] /= per_year
    if "years" not in frame and "days" in frame:
        frame["years"] = frame["days"] / 365
    elif "years" not in frame and {"date", "expiry"} <= {*frame}:
        frame["years"] = (frame["expiry"] - frame["date"]).dt.days / 365
    if {"bid", "ask"} <= {*frame}:
        frame["price"] = ((frame["bid"] + frame["ask"]) / 2).where(frame["ask"] >= frame["bid"])
        notes.append("Prices are the middle of bid and ask.")
    if "strike" in frame and ({"price", "call", "put"} & {*frame}):
        frame = _typed(frame, notes)
    rows = frame.index.to_numpy()
    return Quotes(source, headings, frame.reset_index(drop=True), rows, tuple(notes))


def _typed(quotes: pd.DataFrame, notes: list[str]) -> pd.DataFrame:
    """With one `price` a row, and `is_call`."""
    if "price" not in quotes:
        sides = [side for side in ("call", "put") if side in quotes]
        return pd.concat(
            [quotes.assign(price=quotes[side], is_call=side == "call") for side in sides]
        )
    if "type" not in quotes:
        notes.append("No column gives the options' type, so all are taken as calls.")
        return quotes.assign(is_call=True)
    labels = as_labels(quotes["type"])
    types = labels.map({label: _call_share(label) for label in labels.dropna().unique()})
    if types.isna().all():
        raise InputError("No option's type can be read. Write call or put, C or P, or 1 or 0.")
    if unknown := int(types.isna().sum()):
        notes.append(f"Left out {counted(unknown, 'quote')} whose type is neither call nor put.")
    return quotes.assign(is_call=types == 1)[types.notna()]


def _call_share(label: str) -> float:
    """One for a call, zero for a put, and NaN for anything else."""
    if is_named(label, "call_side", "put_side"):
        return float(is_named(label, "call_side"))
    return _NUMBERED_TYPES.get(label, np.nan)
