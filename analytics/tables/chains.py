"""Option chains as exchanges print them: calls beside puts, under a few lines on the underlying."""

import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from analytics.core.errors import listing
from analytics.tables import codes
from analytics.tables.column_names import PRICE_TERMS, names_life_date
from analytics.tables.dates import DateOptions, is_spelled_date, parse_dates
from analytics.tables.headers import unique_names
from analytics.tables.notes import Note
from analytics.tables.numbers import VALUE, decimal_evidence, parse_numbers
from analytics.tables.shaping import Shaped
from analytics.tables.vocabulary import is_named, key_of, named

_SIDES = {"call": "call_side", "put": "put_side"}
_PLAIN_NAMES = {"strike": "Strike", "bid": "Bid", "ask": "Ask", "close": "Last"}
_WORD = re.compile(r"[A-Z]+(?![a-z])|[A-Z]?[^\WA-Z_]+|[%&]")
_COPY_NUMBER = re.compile(r"(?: \(\d\)|[._]\d)$")
_LONGEST_DATE = 5


@dataclass(frozen=True, eq=False)
class Stacked:
    """One row per quote. `origins` gives the columns from which each one came."""

    frame: pd.DataFrame
    notes: tuple[str, ...]
    origins: dict[str, list[str]]


def _side_and_stem(name: str) -> tuple[str, str]:
    """For "Call Bid" or "[C_BID]", the side and the rest."""
    words = _WORD.findall(_COPY_NUMBER.sub("", name))
    for place in (0, len(words) - 1) if words else ():
        for side, term in _SIDES.items():
            if is_named(words[place], term):
                return side, " ".join(words[:place] + words[place + 1 :])
    return "", _COPY_NUMBER.sub("", name)


def _plain(stem: str) -> str:
    return next((name for term, name in _PLAIN_NAMES.items() if is_named(stem, term)), stem)


def stacked_quotes(frame: pd.DataFrame) -> Stacked | None:
    """If calls and puts stand side by side, a row for each, with its `Type`."""
    sides = {}
    stems = {}
    alike = defaultdict[str, list[str]](list)
    for name in frame:
        sides[name], stems[name] = _side_and_stem(name)
        alike[key_of(stems[name])].append(name)
    strike = next((name for name in frame if is_named(stems[name], "strike")), None)
    pairs = [names for names in alike.values() if len(names) == 2]
    prices = [
        pair
        for pair in pairs
        if all(frame[name].dtype.kind == "f" for name in pair)
        and (not stems[pair[0]] or is_named(stems[pair[0]], "bid", "ask", *PRICE_TERMS))
    ]
    if strike is None or frame[strike].dtype.kind != "f" or not prices:
        return None
    if len(pairs) == 1 and sides[pairs[0][0]] and _plain(stems[pairs[0][0]]) != "Last":
        return None  # A strike, a call and a put are plain enough as they stand.
    calls_left = _calls_are_left(frame[strike], *(frame[name] for name in prices[0]))
    origins: list[tuple[str, list[str]]] = []
    for name in frame:
        pair = alike[key_of(stems[name])]
        if len(pair) != 2:
            origins.append(("Strike" if name == strike else name, [name, name]))
        elif name == pair[0]:
            call_first = sides[name] == "call" if sides[name] else calls_left
            bare = "Price" if frame[name].dtype.kind == "f" else "Contract"
            origins.append((_plain(stems[name]) or bare, pair if call_first else pair[::-1]))
    names = unique_names(["Type", *(name for name, _ in origins)])[0][1:]
    halves = [
        frame[[pair[place] for _, pair in origins]].set_axis(names, axis=1).assign(Type=side)
        for place, side in enumerate(_SIDES)
    ]
    note = Note(
        "Calls and puts stood side by side, and now have a row each, told apart by Type.",
        codes.QUOTES_STACKED,
        detail=str(len(frame)),
    )
    sources = {name: pair for name, (_, pair) in zip(names, origins, strict=True)}
    return Stacked(pd.concat(halves, ignore_index=True), (note,), sources)


def _calls_are_left(strikes: pd.Series, left: pd.Series, right: pd.Series) -> bool:
    """As the strike rises, calls get cheaper and puts dearer."""
    differences = (left - right).to_numpy()
    known = np.isfinite(differences) & np.isfinite(strikes.to_numpy())
    if known.sum() < 2:
        return True
    ranks = pd.DataFrame({"strike": strikes[known], "difference": differences[known]}).rank()
    return bool(ranks.cov().iloc[0, 1] <= 0)


def with_preamble(frame: pd.DataFrame, lines: list[list[str]], options: DateOptions) -> Shaped:
    """Quotes with the spot, the date and the expiry that the lines above them give."""
    if not lines or named(frame, "strike") is None:
        return frame, ()
    found: dict[str, object] = {}
    if named(frame, "underlying_price") is None and (spot := _spot(lines)) is not None:
        found["Spot"] = spot
    present = {names_life_date(name) for name in frame.select_dtypes("datetime")}
    for label, text in _labelled(lines):
        name = "Expiry" if names_life_date(label) else "Date"
        wanted = names_life_date(label) not in present and name not in found
        if wanted and (day := _day_in(text, options)) is not None:
            found[name] = day
    found = {name: value for name, value in found.items() if name not in frame}
    if not found:
        return frame, ()
    shown = [
        f"{name} {value:%Y-%m-%d}" if isinstance(value, pd.Timestamp) else f"{name} {value:,.10g}"
        for name, value in found.items()
    ]
    sentence = f"Took {listing(shown)} from the lines above the table."
    return frame.assign(**found), (Note(sentence, codes.FROM_PREAMBLE, columns=found),)


def _labelled(lines: list[list[str]]) -> Iterator[tuple[str, str]]:
    """Each cell under its label, which comes before a colon or in the cell to its left."""
    for cells in lines:
        for left, cell in zip(["", *cells], cells, strict=False):
            if found := re.fullmatch(r"([^:\d]+):\s*(.+)", cell):
                yield found[1], found[2]
            elif cell:
                yield left, cell


def _spot(lines: list[list[str]]) -> float | None:
    texts = [
        text
        for label, text in _labelled(lines)
        if is_named(label, "underlying_price", *PRICE_TERMS) and VALUE.fullmatch(text)
    ]
    first = [cell for cell in lines[0] if cell]
    if len(first) == 3 and re.fullmatch(r"[-+][\d.,]+", first[2]):  # A name, a price, its change.
        texts.append(first[1])
    cells = pd.Series(texts, dtype="str")
    if cells.empty:
        return None
    values = parse_numbers(cells, "," if decimal_evidence([cells]) == {","} else ".")
    return next((float(value) for value in values if value > 0), None)


def _day_in(text: str, options: DateOptions) -> pd.Timestamp | None:
    """The longest run of words that spells a day, as in "as of March 1, 2024 at 4:15 PM"."""
    words = text.split()[:30]
    for length in range(_LONGEST_DATE, 0, -1):
        for start in range(len(words) - length + 1):
            run = " ".join(words[start : start + length]).strip(",.()")
            if len(re.findall(r"\d+|[^\W\d]+", run)) < 3 or not is_spelled_date(run):
                continue
            if dated := parse_dates(pd.Series([run], dtype="str"), "the title", options):
                return dated[0].iloc[0].normalize()
    return None
