"""Holdings as the analyst edits them. The result is a table like any other, with its own file."""

from dataclasses import replace

import numpy as np
import pandas as pd

from analytics import InputError
from tailsight.data.books.holdings import holdings_in, texts_of
from tailsight.data.books.valuing import identified
from tailsight.data.sources import Source
from tailsight.data.workspace import Workspace

TYPED = "My holdings.csv"
_EDITED = " (edited).csv"


def blank_holdings() -> pd.DataFrame:
    columns = {"Name": "string", "Market value": "string", "Sector": "string"}
    return pd.DataFrame(columns=list(columns)).astype(columns)


def holdings_template(names: list[str]) -> pd.DataFrame:
    """A line for each series, with nothing yet held."""
    return blank_holdings().reindex(range(len(names))).assign(Name=names, **{"Market value": "0"})


def editable(tables: Workspace, source: Source) -> pd.DataFrame:
    """The table without its totals, which an edit would make wrong.

    Its amounts are text, since a grid of numbers drops "1,500" or "2m" without a word.
    """
    holdings = holdings_in(source)
    assert holdings is not None
    lines = identified(tables, holdings)
    frame = source.frame.drop(lines.index[lines["is_total"]]).reset_index(drop=True)
    for name, dtype in frame.dtypes.items():
        if name in source.kinds and name not in holdings.names:
            numbers = frame[name].astype(float).where(np.isfinite)
            frame[name] = numbers.map("{:,.15g}".format, na_action="ignore").astype("string")
        elif dtype.kind != "M":
            frame[name] = texts_of(frame[name]).astype("string")
    return frame


def as_file(frame: pd.DataFrame) -> bytes:
    return frame.to_csv(index=False).encode()


def edited_source(older: Source | None, frame: pd.DataFrame) -> Source | None:
    """The edited table, with the meanings that it had. None if it no longer holds anything.

    It is read back from its file, so that a script on that file gives the page's figures.
    """
    holdings = holdings_in(older) if older else None
    if holdings and holdings.has_mixed_signs and holdings.currency is None:
        raise InputError(
            "An edit would lose the currency signs. Add a column named Currency to the file."
        )
    names = list(holdings.names) if holdings else ["Name"]
    amount = holdings.amount if holdings else "Market value"
    has_name = (frame[names].fillna("") != "").any(axis=1)
    has_number = frame.drop(columns=names).select_dtypes("number").notna().any(axis=1)
    if not (has_name & has_number).any():
        return None
    name = TYPED if older is None else _edited_name(older.name)
    source = _read_back(name, frame[has_name | has_number], amount)
    if older is None:
        return source
    source = source.with_meanings(older.stated)
    meaning, found, kept = older.meanings[amount], source.meanings[amount], holdings_in(source)
    wanted = {"role": meaning.role, "unit": meaning.unit, "currency": meaning.currency}
    is_same = all(getattr(found, part) == value for part, value in wanted.items())
    if not is_same or (found.doubt and not meaning.doubt) or kept is None or kept.amount != amount:
        source = source.with_meanings({amount: wanted})
    return replace(source, first_name=older.lineage, recipes=older.recipes)


def _read_back(name: str, frame: pd.DataFrame, amount: str) -> Source:
    content = as_file(frame)
    source = Source.from_file(name, content)
    if source.error or source.shape != "list":
        source = Source.from_file(name, content, keep_repeats=True, reshape=False)
    if source.error or amount not in source.kinds:
        raise InputError(f"The holdings cannot be read after this change. {source.error or ''}")
    if not np.isclose(source.frame[amount].abs().sum(), frame[amount].abs().sum()):
        raise InputError(
            f"After this change, {amount} would not be read as it stands. Is the last line a total?"
        )
    return source.with_shape("list")


def _edited_name(name: str) -> str:
    if name == TYPED or name.endswith(_EDITED):
        return name
    stem = name.removesuffix(".csv").replace(": ", " ")
    return stem + _EDITED
