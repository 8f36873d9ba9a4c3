"""A zip of one JSON document and some Parquet tables. Reading one runs and unpacks nothing else."""

import io
import json
import zipfile
import zlib
from collections.abc import Mapping
from typing import Any

import pandas as pd

from analytics.core import InputError, TooLargeError
from analytics.tables import read_parquet

MOST_BYTES = 2_000_000_000
"""For the file, for its members once unzipped, and for its tables in memory."""
MOST_MEMBERS = 2000
_MOST_JSON_BYTES = 20_000_000
_DOCUMENT = "review.json"
DAMAGE = (
    zipfile.BadZipFile,
    zlib.error,
    EOFError,
    OSError,
    RuntimeError,
    LookupError,
    TypeError,
    ValueError,
    AttributeError,
    OverflowError,
)
"""What a file that is not as it should be can raise."""


class RefusedError(InputError):
    """The file may be sound, but is too large or too new."""


def _refuse_size() -> RefusedError:
    return RefusedError(
        f"The review is too large: it may hold {MOST_BYTES / 1e9:g} GB of data in {MOST_MEMBERS:,} "
        "parts. Use fewer tables, rows or report items."
    )


def pack(document: Mapping[str, Any], frames: Mapping[str, pd.DataFrame]) -> bytes:
    """It refuses what `Bundle` would."""
    text = json.dumps(document, indent=1, allow_nan=False)
    size = sum(int(frame.memory_usage(deep=True).sum()) for frame in frames.values())
    if size > MOST_BYTES or len(frames) >= MOST_MEMBERS or len(text) > _MOST_JSON_BYTES:
        raise _refuse_size()
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        archive.writestr(zipfile.ZipInfo(_DOCUMENT), text, zipfile.ZIP_DEFLATED)
        for name, frame in frames.items():
            archive.writestr(zipfile.ZipInfo(name), frame.to_parquet(compression="zstd"))
    return buffer.getvalue()


class Bundle:
    """An opened file. Each member's checksum is verified as it is read."""

    def __init__(self, content: bytes) -> None:
        if len(content) > MOST_BYTES:
            raise _refuse_size()
        self._archive = zipfile.ZipFile(io.BytesIO(content))
        self._room = MOST_BYTES
        members = self._archive.infolist()
        if len(members) > MOST_MEMBERS or sum(member.file_size for member in members) > MOST_BYTES:
            raise _refuse_size()
        if self._archive.getinfo(_DOCUMENT).file_size > _MOST_JSON_BYTES:
            raise _refuse_size()
        self.document = json.loads(self._read(_DOCUMENT))

    def frame(self, name: str) -> pd.DataFrame:
        try:
            frame = read_parquet(self._read(name), self._room)
        except TooLargeError as error:
            raise _refuse_size() from error
        self._room -= int(frame.memory_usage(deep=True).sum())
        return frame

    def _read(self, name: str) -> bytes:
        member = self._archive.getinfo(name)
        if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise zipfile.BadZipFile(name)  # The other methods cannot be stopped at a size.
        with self._archive.open(member) as file:
            return file.read(member.file_size + 1)
