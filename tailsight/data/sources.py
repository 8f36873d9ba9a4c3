"""One loaded table, with what it means and the user's corrections to both."""

import hashlib
import json
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import PurePath
from typing import Any

import pandas as pd

from analytics import (
    AmbiguousInputError,
    InputError,
    Meaning,
    Table,
    detect_frequency,
    detect_meanings,
    detect_shape,
    read_table,
    read_tables,
)
from analytics.core import check_choice, counted
from analytics.tables import PRICE_TERMS, SPREAD, UNREAD_SHEET, WORKBOOK_STARTS, Note, with_code
from analytics.tables.meaning import FREQUENCIES, SHAPES, closed_rows
from analytics.tables.vocabulary import matching, mentions
from tailsight.data.deriving.recipe import Recipe
from tailsight.data.memo import Memo
from tailsight.examples import Example

Correction = Mapping[str, Any]
"""Some of a column's `role`, `unit`, `currency`, `bad` direction and `level`."""


@dataclass(frozen=True, eq=False)
class Source:
    """A table and its meaning.

    Attributes
    ----------
    table, error
        The table as read, or why it could not be. The file's `content` is kept either way, so
        that it can be read again with other `options` (the arguments of `read_table`). A
        table from a saved review has no content.
    kinds, frequency, recorded_as_log, shape
        As detected, or as corrected since. `kinds` are the coarse classes of `meanings`.
    digest : str
        A hash of every cell. Streamlit's own cache keys only sample a large frame.
    detected, stated
        Each column's meaning as it was decided on loading; and, apart from that, what the user
        has said of some columns. Only the latter carries over to a newer file.
    workbook : str
        The file's name, if this table is one of several sheets that were loaded from it.
    held_over : mapping
        A `frequency`, `shape` or `recorded_as_log` that the user gave an earlier reading, and that
        makes no difference to this one. It applies again to the next.
    first_name : str
        The name that it was loaded under, if newer files have since replaced it under others.
    recipes : tuple of Recipe
        Its derived columns. A workspace works them out, and gives the analyses a copy of the table
        that has them. That copy's `as_loaded` is the table without them.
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
    shape: str = ""
    detected: Mapping[str, Meaning] = field(default_factory=dict)
    stated: Mapping[str, Correction] = field(default_factory=dict)
    workbook: str = ""
    held_over: Mapping[str, Any] = field(default_factory=dict)
    first_name: str = ""
    recipes: tuple[Recipe, ...] = ()
    as_loaded: "Source | None" = None

    def __repr__(self) -> str:
        if self.table is None:
            return f"<Source {self.name!r}: not read>"
        rows, columns = self.frame.shape
        size = f"{counted(rows, 'row')} and {counted(columns, 'column')}"
        return f"<Source {self.name!r}: {self.shape}, {size}>"

    @classmethod
    def from_table(cls, name: str, table: Table, **origin: Any) -> "Source":
        frame = table.frame
        digest = hashlib.sha256(json.dumps(list(map(str, frame.columns))).encode())
        digest.update(pd.util.hash_pandas_object(frame).to_numpy().tobytes())
        source = cls(name, table, frequency=_frequency(frame), digest=digest.hexdigest(), **origin)
        source = source._detected_as(source.shape or detect_shape(frame))
        return replace(source, recorded_as_log=source.recorded_as_log or source._says_log)

    @classmethod
    def from_file(cls, name: str, content: bytes, **options: Any) -> "Source":
        return cls(name, content=content).reread(**options)

    @classmethod
    def from_sheets(cls, name: str, content: bytes, **options: Any) -> list["Source"]:
        """Each sheet of a workbook as a table of its own, visible ones first.

        A sheet that raises a question gives a source with an error. One that is damaged, or holds
        only remarks, gives none, and a note names it.
        """
        if options.get("part") or not content.startswith(WORKBOOK_STARTS):
            return [cls.from_file(name, content, **options)]
        try:
            sheets = read_tables(content, **options)
        except InputError as error:
            return [cls(name, error=error.with_traceback(None), content=content, options=options)]
        asking = {p: e for p, e in sheets.skipped.items() if isinstance(e, AmbiguousInputError)}
        first = next(iter(sheets))
        for part, failure in sheets.skipped.items():
            if part in sheets.unreadable:  # A result may have been meant to come from that sheet.
                sentence = f"Not every sheet was read. {failure}"
                warning = Note(sentence, UNREAD_SHEET, detail=part, warns=True)
                sheets |= {p: replace(t, notes=(*t.notes, warning)) for p, t in sheets.items()}
            elif part not in asking:
                sentence = f'The sheet "{part}" was not read. {failure}'
                sheets[first] = replace(sheets[first], notes=(*sheets[first].notes, sentence))
        if len(sheets) + len(asking) == 1:
            return [cls.from_table(name, sheets[first], content=content, options=options)]

        def origin(part: str) -> dict[str, Any]:
            return {"content": content, "options": {**options, "part": part}, "workbook": name}

        return [
            *(
                cls.from_table(sheet_name(name, p), table, **origin(p))
                for p, table in sheets.items()
            ),
            *(cls(sheet_name(name, p), error=error, **origin(p)) for p, error in asking.items()),
        ]

    @classmethod
    def from_example(cls, example: Example) -> "Source":
        """What an example holds is known, so nothing about it is in doubt."""
        source = cls.from_table(example.name, example.load(), example=example)
        known = {name: replace(meaning, doubt=None) for name, meaning in source.detected.items()}
        for name, kind in source.kinds.items():
            if name in example.returns:
                known[name] = Meaning("return", reason="The example says so.")
            elif example.kind and kind not in (example.kind, "unused"):
                role = "level" if example.kind == "value" else example.kind
                known[name] = Meaning(role, reason="The example says so.")
            if example.unit:
                known[name] = replace(known[name], unit=example.unit)
        return source.with_detected(known)

    def reread(self, **options: Any) -> "Source":
        """Read the file again with some options changed. What the user said of it stays."""
        options = {**self.options, **options}
        origin: dict[str, Any] = {
            "content": self.content,
            "options": options,
            "workbook": self.workbook,
            "first_name": self.first_name,
            "recipes": self.recipes,
        }
        try:
            table = read_table(self.content, **options)
            if "reshape" not in options and _spreads_holdings(self.name, table):
                table = read_table(self.content, **options, reshape=False)
            source = Source.from_table(self.name, table, **origin)
        except InputError as error:
            source = Source(self.name, error=error.with_traceback(None), **origin)
        if options.get("part") != self.options.get("part"):  # Another table of the same file.
            return source.with_meanings(self.stated)
        return source.in_place_of(self)

    def refreshed(self, name: str, content: bytes) -> "Source":
        """A newer file, read with these options and with the corrections made to this one."""
        newer = Source(name, content=content, options=self.options)
        if self.workbook:
            newer = replace(newer, name=sheet_name(name, self.options["part"]), workbook=name)
        return newer.reread().in_place_of(self)

    def in_place_of(self, older: "Source") -> "Source":
        """With the corrections made to `older`. Those that cannot apply yet are kept for later."""
        said = dict(older.held_over)
        for name in ("shape", "frequency", "recorded_as_log"):
            if name in older.corrections:
                said[name] = older.corrections[name]
        source = self
        if self.table:
            shape = said.get("shape", self.shape)
            if shape != self.shape and (shape != "series" or self.frequency):
                source = self._detected_as(shape)
            source = source.corrected(
                older.corrections.get("kinds"),
                said.get("frequency"),
                said.get("recorded_as_log"),
                older.stated,
            )
        held_over = {name: value for name, value in said.items() if name not in source.corrections}
        first_name = "" if older.lineage == self.name else older.lineage
        source = source.awaiting(older.stated)
        recipes = tuple({each.name: each for each in (*self.recipes, *older.recipes)}.values())
        return replace(source, held_over=held_over, first_name=first_name, recipes=recipes)

    def awaiting(self, corrections: Mapping[str, Correction]) -> "Source":
        """With the user's word on columns that it lacks, for a file or reading that has them."""
        present = matching(corrections, self.kinds)
        absent = {name: said for name, said in corrections.items() if name not in present}
        return replace(self, stated={**absent, **self.stated})

    @cached_property
    def meanings(self) -> dict[str, Meaning]:
        """What each column means: as detected, with the user's corrections."""
        meanings = dict(self.detected or detect_meanings(self.frame))
        for name, meaning in meanings.items():
            if name in self.stated:
                meaning = meaning.corrected(self.stated[name])
            if self.kinds.get(name, meaning.kind) != meaning.kind:
                meaning = meaning.corrected(meaning.correction_to(self.kinds[name]))
            meanings[name] = meaning
        return meanings

    @cached_property
    def corrections(self) -> dict[str, Any]:
        """Where its meaning differs from what is detected, as arguments of `corrected`."""
        kinds, meanings = {}, {}
        for name, meaning in self.meanings.items():
            if not meaning.stated:
                continue
            detected = self.detected.get(name, meaning)
            by_kind = detected.correction_to(meaning.kind)
            if meaning.kind != detected.kind and self.stated.get(name, by_kind) == by_kind:
                kinds[name] = meaning.kind
            else:
                meanings[name] = dict(self.stated.get(name, by_kind))
        found: dict[str, Any] = {
            "kinds": kinds,
            "frequency": self.frequency != _frequency(self.frame) and self.frequency,
            "meanings": meanings,
            "shape": self.shape != detect_shape(self.frame) and self.shape,
        }
        found = {name: value for name, value in found.items() if value}
        if self.recorded_as_log != self._says_log:
            found["recorded_as_log"] = self.recorded_as_log
        return found

    @property
    def _says_log(self) -> bool:
        """Whether its name, or the headings of all its returns, say that they are log returns."""
        returns = [name for name, meaning in self.detected.items() if meaning.role == "return"]
        is_named_so = mentions(PurePath(self.name).stem, "log_return")
        return bool(returns) and (is_named_so or all(mentions(n, "log_return") for n in returns))

    def corrected(
        self,
        kinds: Mapping[str, str] | None = None,
        frequency: str | None = None,
        recorded_as_log: bool | None = None,
        meanings: Mapping[str, Correction] | None = None,
        shape: str | None = None,
    ) -> "Source":
        """Corrections to columns or dates that this table lacks are passed over."""
        check_choice("frequency", frequency, (None, *FREQUENCIES))
        check_choice("recorded_as_log", recorded_as_log, (None, False, True))
        source = self.with_shape(shape) if shape and self.table else self
        source = source.with_kinds(kinds or {}).with_meanings(meanings or {})
        given = {"frequency": frequency, "recorded_as_log": recorded_as_log}
        held_over = {name: v for name, v in source.held_over.items() if given.get(name) is None}
        frequency = source.frequency and (frequency or source.frequency)
        as_log = source.recorded_as_log if recorded_as_log is None else recorded_as_log
        return replace(source, frequency=frequency, recorded_as_log=as_log, held_over=held_over)

    def with_kinds(self, kinds: Mapping[str, str]) -> "Source":
        """With some columns given one of the coarse `KINDS`."""
        columns = matching(kinds, self.kinds)
        return self.with_meanings(
            {
                name: self.meanings[name].correction_to(kinds[given])
                for given, name in columns.items()
            }
        )

    def with_meanings(self, corrections: Mapping[str, Correction]) -> "Source":
        """With the user's word on some numeric columns, however their headings are spelled."""
        if not corrections:
            return self
        stated, kinds = dict(self.stated), dict(self.kinds)
        for given, name in matching(corrections, self.kinds).items():
            correction = corrections[given]
            present = self.meanings[name]
            is_new_role = correction.get("role", present.role) != present.role
            stated[name] = {**({} if is_new_role else stated.get(name, {})), **correction}
            kinds[name] = self.detected.get(name, present).corrected(stated[name]).kind
        return replace(self, stated=stated, kinds=kinds)

    def with_shape(self, shape: str) -> "Source":
        """Only a series has one row a date, so a change to or from it reads the file again."""
        check_choice("shape", shape, SHAPES)
        if shape == self.shape:
            return self
        source = self
        is_dated = isinstance(self.frame.index, pd.DatetimeIndex)
        if self.content and is_dated != (shape == "series"):
            again = self.reread(keep_repeats=is_dated, reshape=False if is_dated else None)
            source = again if again.table else self
        if shape == "series" and not source.frequency:
            raise InputError(
                f"{self.name} has no column of dates to make a series of. Choose one under Dates."
            )
        held_over = {name: value for name, value in source.held_over.items() if name != "shape"}
        source = replace(source, held_over=held_over)._detected_as(shape)
        return source.with_meanings(self.stated).awaiting(self.stated)

    def with_detected(self, meanings: Mapping[str, Meaning]) -> "Source":
        """With these meanings in the place of the detected ones, and no corrections."""
        kinds = {name: meanings[name].kind for name in self.frame.select_dtypes("number")}
        return replace(self, detected=meanings, kinds=kinds, stated={})

    def _detected_as(self, shape: str) -> "Source":
        meanings = detect_meanings(self.frame, self.notes, title=self.title, shape=shape)
        return replace(self, shape=shape).with_detected(meanings)

    @property
    def frame(self) -> pd.DataFrame:
        return pd.DataFrame() if self.table is None else self.table.frame

    @property
    def notes(self) -> tuple[str, ...]:
        """What reading the file changed or decided."""
        return () if self.table is None else self.table.notes

    @property
    def series(self) -> list[str]:
        """The columns that a statement about all of its numbers applies to."""
        return [
            name
            for name, meaning in self.meanings.items()
            if meaning.is_measurement or meaning.role == "size"
        ]

    def is_derived(self, name: str) -> bool:
        return (
            self.as_loaded is not None and name in self.frame and name not in self.as_loaded.frame
        )

    @property
    def hidden(self) -> bool:
        """Whether it is a hidden sheet, which is analysed only when asked for."""
        return self.table is not None and self.table.hidden

    @property
    def is_upload(self) -> bool:
        """Whether it is a table that was read from the user's file, and no example."""
        return self.table is not None and self.example is None

    @property
    def file(self) -> str:
        return self.workbook or self.name

    @property
    def title(self) -> str:
        """Its sheet's name, or else its file's without the suffix."""
        if self.table and self.table.parts and self.table.part:
            return self.table.part
        return self.options["part"] if self.workbook else PurePath(self.name).name.partition(".")[0]

    @property
    def lineage(self) -> str:
        """What it has in common with the tables that it replaced, and those that replace it."""
        return self.first_name or self.name

    @cached_property
    def days(self) -> pd.DatetimeIndex | None:
        """Each row's date, if the table is a series or a list of events."""
        if isinstance(self.frame.index, pd.DatetimeIndex):
            return self.frame.index
        dates = self.frame.select_dtypes("datetime")
        if self.shape == "events" and dates.shape[1]:
            return pd.DatetimeIndex(dates.iloc[:, 0])
        return None

    @cached_property
    def memo(self) -> Memo:
        """For work on this table alone, which then outlasts a change to any other."""
        return Memo(8)

    @cached_property
    def size(self) -> int:
        """The bytes that it holds."""
        return len(self.content) + int(self.frame.memory_usage().sum())

    @cached_property
    def fingerprint(self) -> str:
        """Changes whenever anything that an analysis could see does."""
        meanings = [
            (each.role, each.unit, each.currency, each.bad, each.level, each.doubt is None)
            for each in self.meanings.values()
        ]
        state = [self.name, self.digest, self.shape, meanings, self.frequency, self.recorded_as_log]
        recipes = [recipe.changed() for recipe in self.recipes]
        return hashlib.sha256(json.dumps([*state, *recipes]).encode()).hexdigest()


def sheet_name(workbook: str, sheet: str) -> str:
    """What a table is called when it is one of a workbook's several."""
    return f"{workbook}: {sheet}"


def _spreads_holdings(file: str, table: Table) -> bool:
    """Dates, tickers and values look like prices, unless the file is named for holdings."""
    title = PurePath(file).stem
    is_named_so = mentions(title, "shares_or_value") and not mentions(
        title, *PRICE_TERMS, "return", "pnl"
    )
    return is_named_so and bool(with_code(table.notes, SPREAD))


def _frequency(frame: pd.DataFrame) -> str | None:
    """Blank weekends do not make a market one that trades on them."""
    frequency = detect_frequency(frame.index)
    if frequency == "daily, with weekends":
        return detect_frequency(frame.index[~closed_rows(frame.select_dtypes("number"))])
    return frequency
