"""Market capitalisations and traded values that a table keeps beside its prices."""

import re
from collections.abc import Iterable

from analytics.tables.shaping import PRICE_FIELDS

CAP, VOLUME = "market cap", "volume"
PATTERNS = {
    CAP: r"(?:(?:cur_)?(?:market|mkt|m)[ _.-]?)?cap(?:itali[sz]ation)?s?|market[ _-]?values?",
    VOLUME: r"(?:(?:total|traded|px)[ _-])?volumes?|traded[ _-]values?|turnover",
}
_PRICE = "|".join(map(re.escape, PRICE_FIELDS))


def companion_fields(fields: Iterable[str], chosen: str) -> dict[str, str]:
    """The fields to keep beside the chosen one, with their roles. None unless one is a cap."""
    found = {
        field: role
        for role, pattern in PATTERNS.items()
        for field in [name for name in fields if re.fullmatch(pattern, name, re.IGNORECASE)][:1]
    }
    return found if CAP in found.values() and chosen not in found else {}


def kept_note(fields: Iterable[str]) -> str:
    return f"Kept {' and '.join(fields)} beside each series, for building an index."


def companion_columns(names: Iterable[str]) -> dict[str, dict[str, str]]:
    """By role, each price column's companion: "A market cap" goes with "A" or with "A price"."""
    labels = [str(name) for name in names]
    prices = {re.sub(f"(?i)[ _.-]+({_PRICE})$", "", name): name for name in labels}
    found: dict[str, dict[str, str]] = {}
    for role, pattern in PATTERNS.items():
        matches = (re.fullmatch(f"(?i)(.+?)[ _.-]+(?:{pattern})", name) for name in labels)
        found[role] = {prices[m[1]]: m[0] for m in matches if m and m[1] in prices}
    return found if len(found[CAP]) > 1 else {CAP: {}, VOLUME: {}}
