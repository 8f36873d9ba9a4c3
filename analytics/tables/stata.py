"""Reading Stata's .dta files, with their dates and value labels."""

import io
import re
import warnings

import pandas as pd

from analytics.core.errors import InputError, TooLargeError, listing
from analytics.tables import limits

_TAGGED = re.compile(
    rb"<stata_dta><header><release>\d+</release><byteorder>(?P<order>[LM])SF</byteorder>"
    rb"<K>(?P<columns>.{2,4}?)</K><N>(?P<rows>.{4,8}?)</N>",
    re.DOTALL,
)
_UNTAGGED = re.compile(
    rb"[\x68\x69\x6c\x6e-\x73](?P<order>[\x01\x02])\x01.(?P<columns>..)(?P<rows>....)", re.DOTALL
)
"""Up to Stata 12, a file starts with its release, byte order, type and size."""
_DAMAGED = "The Stata file is damaged, or of a release that cannot be read. Export it again as CSV."


def is_stata(data: bytes) -> bool:
    """Whether the content starts as a .dta file does."""
    return data.startswith(b"<stata_dta>") or _UNTAGGED.match(data) is not None


def read_stata(data: bytes) -> tuple[pd.DataFrame, tuple[str, ...]]:
    """The data, with labels in place of the numbers that have one, and a note that says so."""
    if (header := _TAGGED.match(data) or _UNTAGGED.match(data)) is None:
        raise InputError(_DAMAGED)
    is_little = header["order"] in (b"L", b"\x02")
    rows, columns = (
        int.from_bytes(header[name], "little" if is_little else "big")
        for name in ("rows", "columns")
    )
    if rows * columns > len(data):
        raise InputError(_DAMAGED)
    limits.check_shape(rows, columns)
    try:
        frame, notes = _with_labels(data)
    except Exception as error:  # A damaged file can fail anywhere in pandas' parser.
        raise InputError(_DAMAGED) from error
    if len(frame) != rows:
        raise InputError(_DAMAGED)
    if sum(map(_text_bytes, (frame[name] for name in frame))) > limits.MOST_BYTES:
        raise TooLargeError("The Stata data unpack to over 1 GB. Keep fewer rows or columns.")
    return frame, notes


def _with_labels(data: bytes) -> tuple[pd.DataFrame, tuple[str, ...]]:
    with warnings.catch_warnings(action="ignore"):
        try:
            frame = pd.read_stata(io.BytesIO(data))
        except ValueError:  # Stata lets two numbers share a label, and pandas does not.
            frame = pd.read_stata(io.BytesIO(data), convert_categoricals=False)
            return frame, ("Some numbers share a value label, so no labels were used.",)
    if labelled := list(frame.select_dtypes("category")):
        return frame, (f"Value labels stand in place of the numbers in {listing(labelled)}.",)
    return frame, ()


def _text_bytes(column: pd.Series) -> int:
    """A label is stored once however often it is used, so it is counted before it is spread."""
    if not isinstance(column.dtype, pd.CategoricalDtype):
        return 0
    return sum(len(str(label)) * count for label, count in column.value_counts().items())
