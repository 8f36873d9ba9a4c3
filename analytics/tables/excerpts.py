"""An excerpt of a large untidy text file that shows every way in which it is untidy.

Examining each cell as text takes seconds and gigabytes. The excerpt is read first, so that a file
which must be refused is refused before they are spent. It holds the first lines, lines from all
over the file, and the places where one line differs in form from the last.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from analytics.tables import limits
from analytics.tables.encodings import declared_encoding, decode
from analytics.tables.sources import separator_of

LEAST_BYTES = 2_000_000
FEWEST_HEAD_LINES = 40
_CHUNK_BYTES = 2**21
_HEAD_BYTES = 500_000
_HEAD_LINES = 250
_SAMPLED_CELLS = 100_000
_MOST_PLACES = 4 * limits.MOST_TABLES
_MOST_RARE_FORMS = 200
_MOST_PLACE_BYTES = 2_000_000
_NEIGHBOURS = np.arange(-2, 4)
_OPEN_QUOTE, _HAS_DIGIT, _STARTS_WITH_DIGIT, _BLANK = 1, 2, 4, 8
_FLAG_BITS = 4

Integers = NDArray[np.int64]


@dataclass(frozen=True, eq=False)
class Excerpt:
    """Some whole lines, their numbers in the file, and how many lines the file has."""

    content: bytes
    encoding: str | None
    lines: Integers
    n_lines: int

    def lines_of(self, rows: list[list[str]]) -> list[int]:
        """The line of the file on which each of the excerpt's rows starts."""
        heights = [1 + sum(cell.count("\n") for cell in row) for row in rows]
        places = np.cumsum([0, *heights[:-1]])
        return list(map(int, self.lines[np.minimum(places, len(self.lines) - 1)]))


def excerpt_of(data: bytes, encoding: str | None, separator: str | None) -> Excerpt | None:
    """None if the file is small enough to read whole."""
    if len(data) < LEAST_BYTES:
        return None
    if re.match("(?i)utf.?(16|32)", encoding or declared_encoding(data) or ""):
        data = decode(data, encoding)[0].encode()
        encoding = "utf-8"
    head = data[:_HEAD_BYTES].decode(errors="replace").lstrip("\ufeff")
    separator = separator or separator_of(head)
    ending = b"\n" if "\n" in head or "\r" not in head else b"\r"
    limits.check_shape(data.count(ending), 1)
    measured = [_measure(chunk, ending, separator) for chunk in _chunks(data, ending)]
    lengths, forms = (np.concatenate(arrays) for arrays in zip(*measured, strict=True))
    del measured
    unclosed = np.flatnonzero(forms & _OPEN_QUOTE)
    if not unclosed.size:
        limits.check_shape(len(forms), int(forms.max() >> _FLAG_BITS), as_text=True)
    if unclosed.size > _MOST_PLACES:  # Any cut might fall inside a quotation.
        chosen = np.arange(data.count(ending, 0, _MOST_PLACE_BYTES) + 1)[: len(forms)]
    else:
        chosen = _telling_lines(lengths, forms, unclosed)
    ends = np.cumsum(lengths, dtype=np.int32)[chosen]
    spans = zip(ends - lengths[chosen], ends, strict=True)
    content = b"".join(data[start:end] for start, end in spans)
    return Excerpt(content, encoding, chosen + 1, len(forms))


def _chunks(data: bytes, ending: bytes) -> Iterator[NDArray[np.uint8]]:
    """Runs of whole lines."""
    start = 0
    while start < len(data):
        end = data.find(ending, start + _CHUNK_BYTES) + 1 or len(data)
        yield np.frombuffer(data, np.uint8, end - start, start)
        start = end


def _measure(
    chunk: NDArray[np.uint8], ending: bytes, separator: str
) -> tuple[NDArray[np.int32], NDArray[np.int32]]:
    """Each line's length; and its form, which is its number of cells above a few flags."""
    starts = np.concatenate([[0], np.flatnonzero(chunk[:-1] == ord(ending)) + 1])
    lengths = np.diff(starts, append=len(chunk)).astype(np.int32)
    cuts = chunk == ord(separator)
    quotes = chunk == ord('"')
    if separator == " ":  # A run of spaces cuts once, and only between two cells.
        begins = (chunk[1:] > ord(" ")) & cuts[:-1]
        cuts = np.concatenate([[False], begins])
    unclosed = np.logical_xor.reduceat(quotes, starts)
    if quotes.any():
        inside = np.logical_xor.accumulate(quotes) ^ quotes
        cuts &= inside == np.repeat(inside[starts], lengths)
    widths = np.diff(np.searchsorted(np.flatnonzero(cuts), starts), append=cuts.sum()) + 1
    if separator == " ":
        widths -= chunk[starts] == ord(" ")
    digits = (chunk >= ord("0")) & (chunk <= ord("9"))
    flags = (
        _OPEN_QUOTE * unclosed
        + _HAS_DIGIT * np.logical_or.reduceat(digits, starts)
        + _STARTS_WITH_DIGIT * digits[starts]
        + _BLANK * (lengths <= 2) * (chunk[starts] < ord(" "))
    )
    widths = np.minimum(widths, limits.MOST_CELLS)
    return lengths, ((widths << _FLAG_BITS) + flags).astype(np.int32)


def _telling_lines(
    lengths: NDArray[np.int32], forms: NDArray[np.int32], unclosed: Integers
) -> Integers:
    """A quotation that spans lines keeps both its ends, so that the cells stay as they are."""
    changed = forms[1:] != forms[:-1]
    changes = _first_places(changed) + 1
    kinds = np.unique(forms[1:][changed])
    rare = [np.argmax(forms == form) for form in kinds[-_most_forms(len(forms)) :]]
    places = np.concatenate([unclosed, np.array(rare, np.int64), changes])
    around = np.clip(places[:, None] + _NEIGHBOURS, 0, len(forms) - 1)
    affordable = np.cumsum(lengths[around].sum(axis=1)) <= _MOST_PLACE_BYTES
    affordable[: len(unclosed) + 1] = True
    usual_width = max(1, int(np.median(forms[:: 1 + len(forms) // 1000])) >> _FLAG_BITS)
    count = max(2, min(_SAMPLED_CELLS // usual_width, len(forms) // 20))
    spaced = np.linspace(0, len(forms) - 1, count).astype(np.int64)
    head = np.arange(min(len(forms), _HEAD_LINES, max(FEWEST_HEAD_LINES, count)))
    return np.unique(np.concatenate([head, spaced, around[affordable].ravel()]))


def _first_places(changed: NDArray[np.bool_]) -> Integers:
    """Where the first few changes are, without listing millions of them."""
    found = np.empty(0, np.int64)
    for start in range(0, len(changed), _CHUNK_BYTES):
        found = np.append(found, start + np.flatnonzero(changed[start : start + _CHUNK_BYTES]))
        if len(found) >= 4 * _MOST_PLACES:
            break
    return found[: 4 * _MOST_PLACES]


def _most_forms(n_lines: int) -> int:
    """Each is sought through all the lines, the widest forms first."""
    return max(10, min(_MOST_RARE_FORMS, 500_000_000 // n_lines))
