"""One loaded file or example, with the user's corrections to how it is read."""

import hashlib
import json
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import pandas as pd

from analytics import InputError, Table, detect_frequency, detect_kinds, read_table
from tailsight.examples import Example


@dataclass(frozen=True, eq=False)
class Source:
    """A table and its meaning.

    Attributes
    ----------
    table, error
        The table as read, or why it could not be. The file's `content` is kept either way, so
        that it can be read again with other `options` (the arguments of `read_table`).
    kinds, frequency, recorded_as_log
        As detected, or as corrected since.
    digest : str
        A hash of every cell. Streamlit's own cache keys only sample a large frame.
    """

    name: str
    table: Table | None = None
    error: InputError | None = None
    content: bytes = b""
    options: Mapping[str, Any] = field(default_factory=dict)
    example: Example | None = None
    kinds: Mapping[str, str] = field(default_factory=dict)
    frequency: str | None = None
    recorded_as_log: bool = False
    digest: str = ""

    @classmethod
    def from_table(cls, name: str, table: Table, **origin: Any) -> "Source":
        frame = table.frame
        digest = hashlib.sha256(json.dumps(list(map(str, frame.columns))).encode())
        digest.update(pd.util.hash_pandas_object(frame).to_numpy().tobytes())
        return cls(
            name,
            table,
            kinds=detect_kinds(frame),
            frequency=detect_frequency(frame.index),
            digest=digest.hexdigest(),
            **origin,
        )

    @classmethod
    def from_file(cls, name: str, content: bytes, **options: Any) -> "Source":
        try:
            table = read_table(content, **options)
        except InputError as error:
            return cls(name, error=error.with_traceback(None), content=content, options=options)
        return cls.from_table(name, table, content=content, options=options)

    @classmethod
    def from_example(cls, example: Example) -> "Source":
        source = cls.from_table(example.name, example.load(), example=example)
        return source.with_kinds(dict.fromkeys(source.kinds if example.kind else (), example.kind))

    def reread(self, **options: Any) -> "Source":
        """Read the file again with some options changed; its meaning is detected afresh."""
        return self.from_file(self.name, self.content, **{**self.options, **options})

    def with_kinds(self, kinds: Mapping[str, str]) -> "Source":
        return replace(self, kinds={**self.kinds, **kinds})

    @property
    def frame(self) -> pd.DataFrame:
        return pd.DataFrame() if self.table is None else self.table.frame

    @cached_property
    def fingerprint(self) -> str:
        """Changes whenever anything that an analysis could see does."""
        state = [self.name, self.digest, self.kinds, self.frequency, self.recorded_as_log]
        return hashlib.sha256(json.dumps(state).encode()).hexdigest()
