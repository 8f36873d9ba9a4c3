"""Numbers as people write them: grouping, decimal commas, currencies, percents and gaps."""

import re
from collections.abc import Iterable

import numpy as np
import pandas as pd

from analytics.core.inputs import Floats

MISSING = (
    r"(?i:|[.?–—-]+|n[./]?a\.?|nan|nat|null|none|nil|n\.?d\.?|missing|<na>|\\N"
    r"|#n/?a.*|#[a-z/0]+[!?]|#nv|#+"
    r"|\$\$er:.*|k\.? ?a\.?|n\.?m\.?|n/[dm]|[…:*]+|#(?:wert|valeur|valor|zahl)!)"
)
MISSING_CODES = (-9999.0, -999.0, -99.99)
MISSING_RETURNS = (-44.0, -55.0, -66.0, -77.0, -88.0, -99.0)
"""CRSP's reasons for a missing return."""
SPREADSHEET_ERROR = r"(?i:#[a-z/0_]+[!?]|#n/a|#nv|#getting_data)"
CURRENCY = (
    r"(?:US|A|C|HK|R)?[$€£¥₹₩₽₺]|USD|EUR|GBP|CHF|JPY|CNY|CAD|AUD|SEK|NOK|DKK|INR|kr\.?|zł|Kč|Ft"
    r"|[円元원￥]"
)
_SPACES = "[ '’\u00a0\u202f\u2009]"
_POWERS = {"%": -2, "bp": -4, "bps": -4, "K": 3, "k": 3, "M": 6, "B": 9, "bn": 9, "T": 12}
_POWERS |= {"mn": 6, "mm": 6, "MM": 6, "Mio": 6, "Mrd": 9, "万": 4, "億": 8, "亿": 8, "‰": -3}
_SUFFIX = "|".join(sorted(_POWERS, key=len, reverse=True))

_ACCOUNTING_ZERO = rf"(?:{CURRENCY}) *- *|- *(?:{CURRENCY})"

VALUE = re.compile(
    rf"(?:[-+(−–▲△\s]|{CURRENCY})*[.,]?\d(?:[\d.,:/+TZ年月日-]|{_SPACES})*(?:[eE][-+]?\d+)?"
    rf"(?:[\s)-]|{CURRENCY}|{_SUFFIX})*"
)
"""Loosely, a cell that is a number or a numeric date. It tells data rows from headers."""


def is_missing(cells: pd.Series) -> pd.Series:
    """Which cells are empty or hold a vendor's marker for a gap."""
    return cells.str.fullmatch(MISSING)


def decimal_evidence(columns: Iterable[pd.Series]) -> set[str]:
    """The marks that some cell uses in a way only a decimal mark can be used."""
    cells = _bare(pd.concat([column.iloc[:: 1 + len(column) // 500] for column in columns]))[0]
    readable = {mark: cells.str.fullmatch(_pattern(mark)) for mark in ".,"}
    return {mark for mark, other in (".,", ",.") if (readable[mark] & ~readable[other]).any()}


def parse_numbers(cells: pd.Series, decimal: str) -> Floats:
    """Each cell's number, or NaN. Percents become fractions and 68.18K becomes 68180."""
    if decimal == ".":
        try:
            return _cast(cells)
        except ValueError:
            pass
    digits, powers = _bare(cells)
    digits = digits.mask(cells.str.fullmatch(_ACCOUNTING_ZERO).to_numpy(), "0")
    readable = digits.str.fullmatch(_pattern(decimal) + "|(?i:-?inf(?:inity)?)")
    digits = digits.str.replace("," if decimal == "." else ".", "").str.replace(",", ".")
    # Shifting the exponent is exact where multiplying would round.
    shifted = readable & powers.notna() & ~digits.str.contains("[eEfF]")
    digits[shifted] += powers[shifted].map("e{:.0f}".format).astype("str")
    with np.errstate(over="ignore"):
        return _cast(digits.where(readable)) * 10.0 ** powers.mask(shifted).fillna(0).to_numpy()


def is_plain(cells: pd.Series, decimal: str) -> pd.Series:
    """Which numbers are written with nothing but digits, a sign, a mark and an exponent."""
    return cells.str.fullmatch(rf"[-+]?\d*{re.escape(decimal)}?\d*(?:[eE][-+]?\d+)?")


def spellings(cells: pd.Series, decimal: str) -> list[str]:
    """What `parse_numbers` changes in these numbers, as sentences with a place for the columns."""
    group, marks = (",", "Commas") if decimal == "." else (r"\.", "Points")
    multiples = "|".join(suffix for suffix, power in _POWERS.items() if power > 0)
    patterns = {
        group: marks + " were read as grouping thousands in {}.",
        r"\(": "Brackets were read as minus signs in {}.",
        f"^(?:{_ACCOUNTING_ZERO})$": "A currency sign with a dash was read as zero in {}.",
        rf"\d ?(?:{multiples})\)?$": "Suffixes such as K and M were multiplied out in {}.",
    }
    return [text for pattern, text in patterns.items() if cells.str.contains(pattern).any()]


def missing_codes(values: Floats, *, of_returns: bool) -> Floats:
    """The entries such as -999 that stand far below everything else in their column."""
    coded = np.isin(values, MISSING_CODES)
    if of_returns:
        impossible = np.isin(values, MISSING_RETURNS)
        rest = np.abs(values[~coded & ~impossible & np.isfinite(values)])
        if rest.size and np.quantile(rest, 0.9) < 0.5:  # In percent, -55 would be a crash.
            coded |= impossible
    lowest = np.nanmin(values[~coded], initial=np.inf)
    return values[coded & (0.8 * values < lowest)]


def _cast(cells: pd.Series) -> Floats:
    return cells.astype("float64[pyarrow]").to_numpy(dtype=float, na_value=np.nan, copy=True)


def _pattern(decimal: str) -> str:
    point = re.escape(decimal)
    group = re.escape("," if decimal == "." else ".")
    whole = rf"(?:\d+|[1-9]\d{{0,2}}(?:{group}\d{{2,3}})*{group}\d{{3}})"
    return rf"-?(?:{whole}(?:{point}\d*)?|{point}\d+)(?:[eE][-+]?\d+)?"


def _bare(cells: pd.Series) -> tuple[pd.Series, pd.Series]:
    """Strip cells to a sign, digits and marks; also return each suffix's power of ten."""
    text = cells.reset_index(drop=True).str.replace(CURRENCY, "", regex=True)
    text = text.str.replace(rf"(\d){_SPACES}+(\d{{1,2}}|\d{{4,}})\b", r"\1x\2", regex=True)
    text = text.str.replace(_SPACES, "", regex=True).str.replace("[−–▲△]", "-", regex=True)
    text = text.str.replace(r"^\((.+)\)(%?)$", r"-\1\2", regex=True)
    text = text.str.replace(r"^([^-]+)-$", r"-\1", regex=True).str.removeprefix("+")
    suffixed = text.str.contains(rf"\d(?:{_SUFFIX})$")
    suffixes = text[suffixed].str.replace(r"^.*\d", "", regex=True)
    powers = suffixes.map(_POWERS).astype(float).reindex(text.index)
    return text.str.replace(rf"(\d)(?:{_SUFFIX})$", r"\1", regex=True), powers
