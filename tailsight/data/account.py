"""The account that findings give of their inputs: what was used, as what, and what was not."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from analytics.core import counted, listing
from analytics.tables import SPREAD, Note, as_note, with_code
from analytics.tables.meaning import Doubt, Meaning
from tailsight.data.deriving.columns import DerivedColumn
from tailsight.data.deriving.recipe import OPERATIONS
from tailsight.data.sources import Source
from tailsight.data.units import row_noun
from tailsight.data.workspace import Workspace

ACCOUNT, QUESTION = "account", "question"
"""The codes of the notes and warnings that a page draws in places of their own."""
_NOT_A_SERIES = {
    "field": "other fields of a security",
    "identifier": "identifiers",
    "category": "categories",
    "date": "dates",
    "size": "sizes",
    "var": "forecasts",
    "es": "forecasts",
}


@dataclass(frozen=True, eq=False)
class Use:
    """Some of one table's columns and rows, as an analysis used them. `analyses.uses` makes these.

    Attributes
    ----------
    parts : mapping
        By column, the part that it played, such as "response".
    rows : array of bool
        Which of the table's rows were used.
    why : str
        Why rows that have values, and lie in the date range, were left out all the same.
    scale_free : bool
        Whether the result's sign, unit and level would be the same in any unit of these columns.
    passed_over : mapping
        By column, why it was left out, where its meaning does not tell.
    """

    source: Source
    parts: Mapping[str, str]
    rows: NDArray[np.bool_]
    why: str
    scale_free: bool = False
    passed_over: Mapping[str, str] = field(default_factory=dict)


@dataclass(frozen=True)
class TableAccount:
    """One loaded table. Every row and column is either used, or left out for one reason.

    `columns_used` gives each column's part and meaning. `also_fits` is true of a table that was not
    used, and that the setting `table` could choose.
    """

    table: str
    rows: int
    rows_used: int
    rows_left_out: Mapping[str, int]
    columns_used: Mapping[str, str]
    columns_left_out: Mapping[str, tuple[str, ...]]
    also_fits: bool = False

    @property
    def sentence(self) -> str:
        by_part = defaultdict[str, list[str]](list)
        for name, part in self.columns_used.items():
            by_part[part].append(name)
        used = "; ".join(f"{listing(names, 4)} as {part}" for part, names in by_part.items())
        rows = f"all {counted(self.rows, 'row')}"
        if self.rows_used < self.rows:
            rows = f"{self.rows_used:,} of {counted(self.rows, 'row')}"
        left = [f"{counted(count, 'row')} {why}" for why, count in self.rows_left_out.items()]
        left += [f"{listing(names, 8)} ({why})" for why, names in self.columns_left_out.items()]
        rest = f" Left out: {'; '.join(left)}." if left else ""
        return f"{self.table}: used {rows}, with {used}.{rest}"


@dataclass(frozen=True)
class Question:
    """A doubt about some `columns` of a `table`. The first of its answers was assumed."""

    table: str
    columns: tuple[str, ...]
    doubt: Doubt

    @property
    def text(self) -> str:
        return self.doubt.question.replace("{}", listing(self.columns, 3))

    @property
    def warning(self) -> Note:
        """For a terminal or a script, where the answer is an option."""
        (assumed, _), (other, correction) = self.doubt.answers[:2]
        name = self.columns[0]
        options = " ".join(
            f'--read "{"meaning" if key == "role" else key}.{name}={value}"'
            for key, value in correction.items()
        )
        text = (
            f'{self.text} The answer taken is "{assumed}". To give another, such as "{other}", use '
            f"the Data page, {options}, or meanings={ {name: dict(correction)}!r} in Python."
        )
        return Note(text, QUESTION, columns=self.columns)


def questions_about(source: Source, columns: Iterable[str]) -> list[Question]:
    """The doubts about these columns. One answer settles every column that shares a doubt."""
    asked: list[Doubt] = []
    for name in columns:
        doubt = source.meanings[name].doubt
        if doubt and doubt not in asked:
            asked.append(doubt)
    questions = []
    for doubt in asked:
        sharing = [name for name, meaning in source.meanings.items() if meaning.doubt == doubt]
        # Two forecasts may well differ in their level, so each is asked about.
        apart = "level" in doubt.answers[0][1]
        groups = [[name] for name in sharing if name in columns] if apart else [sharing]
        questions += [Question(source.name, tuple(group), doubt) for group in groups]
    return questions


@dataclass(frozen=True)
class Account:
    """Every loaded table's account, with what must be asked and repeated about those in use."""

    tables: tuple[TableAccount, ...] = ()
    questions: tuple[Question, ...] = ()
    warnings: tuple[str, ...] = ()
    derivations: tuple[str, ...] = ()
    as_of: str = ""
    """The last day among the rows that were used, if they have dates."""

    @classmethod
    def of(cls, tables: Workspace, uses: Sequence[Use], fitting: Sequence[str]) -> "Account":
        accounts = []
        questions = list[Question]()
        derived = [
            tables.derived[source]
            for source in dict.fromkeys(use.source for use in uses if use.parts)
            if source not in tables.sources and source in tables.derived
        ]
        uses = [*uses, *(use for table in derived for use in table.uses())]
        columns, behind = _derived_columns(tables, uses)
        uses += behind
        warnings = [warning for table in derived for warning in table.warnings]
        warnings += [
            f"{column.recipe.name} looks {counted(column.ahead, 'row')} ahead, so it was not known "
            "on its own row's date."
            for column in columns
            if column.ahead
        ]
        warnings += _resampled_afterwards(tables, columns)
        for source in tables.sources:
            its_uses = [use for use in uses if use.source is source]
            accounts.append(_account(tables, source, its_uses, source.name in fitting))
            used = {name for use in its_uses for name in use.parts if name in source.meanings}
            sensitive = {name for use in its_uses if not use.scale_free for name in use.parts}
            questions += questions_about(source, [n for n in source.meanings if n in sensitive])
            warnings += _repeated_notes(source, used)
        derivations = tuple(note for table in derived for note in table.notes)
        derivations += tuple(column.sentence for column in columns)
        return cls(tuple(accounts), tuple(questions), tuple(warnings), derivations, _last_day(uses))

    @property
    def used(self) -> list[str]:
        """The names of the tables in use."""
        return [table.table for table in self.tables if table.columns_used]

    @property
    def notes(self) -> tuple[Note, ...]:
        sentences = [*self.derivations]
        sentences += [table.sentence for table in self.tables if table.columns_used]
        idle = [table for table in self.tables if not table.columns_used]
        if fitting := [table.table for table in idle if table.also_fits]:
            sentences.append(
                f"Not used, but can be chosen under Table or with the setting table: "
                f"{listing(fitting, 12)}."
            )
        if others := [table.table for table in idle if not table.also_fits]:
            sentences.append(f"Not used: {listing(others, 12)}.")
        return tuple(Note(sentence, ACCOUNT) for sentence in sentences)

    def as_record(self) -> list[dict[str, Any]]:
        return [vars(table) for table in self.tables]


def _last_day(uses: Sequence[Use]) -> str:
    used = (use.source.days[use.rows] for use in uses if use.parts and use.source.days is not None)
    return max((f"{days.max():%Y-%m-%d}" for days in used if days.notna().any()), default="")


def _derived_columns(
    tables: Workspace, uses: Sequence[Use]
) -> tuple[list[DerivedColumn], list[Use]]:
    """The derived columns in use, however indirectly, and the use that they make of others."""
    columns: list[DerivedColumn] = []
    behind = []
    waiting = list(uses) if tables.columns.found else []
    while waiting:
        use = waiting.pop(0)
        for name, column in tables.columns.of(use.source.name).items():
            if name not in use.parts or column in columns:
                continue
            columns.append(column)
            for table, heading in column.inputs:
                source = tables.source_named(table)
                rows = use.rows if source is use.source else tables.preparation.in_range(source)
                behind.append(Use(source, {heading: f"input of {name}"}, rows, use.why))
                waiting.append(behind[-1])
    return columns, behind


def _resampled_afterwards(tables: Workspace, columns: Sequence[DerivedColumn]) -> list[str]:
    period = tables.preparation.period
    names = [
        column.recipe.name
        for column in columns
        if "rows" in OPERATIONS[column.recipe.operation].options
        and period not in (None, tables.source_named(column.table).frequency)
    ]
    if not names:
        return []
    noun = row_noun(period)
    return [
        f"{listing(names)} counts the file's own rows, and not the resampled {noun}s. A lag of one "
        f"row therefore lies within the same {noun}. For whole {noun}s, lag on the page instead."
    ]


def _repeated_notes(source: Source, used: set[str]) -> list[str]:
    """What reading did that could change any result on these columns."""
    notes = [note for note in map(as_note, source.notes) if note.warns and used]
    return [
        Note(f"{source.name}: {note}", note.code, columns=note.columns)
        for note in notes
        if note.rows or not note.columns or used.intersection(note.columns)
    ]


def _account(tables: Workspace, source: Source, uses: list[Use], fits: bool) -> TableAccount:
    notes = [as_note(note) for note in source.notes]
    # The lines of a long table are not the rows of the table that it became.
    unread = 0 if with_code(notes, SPREAD) else sum(note.rows for note in notes)
    rows = len(source.frame) + unread
    dropped = tuple(dict.fromkeys(name for note in notes if note.dropped for name in note.columns))
    parts: dict[str, str] = {}
    for use in uses:
        parts = {name: part for name, part in use.parts.items() if name in source.meanings} | parts
    if not parts:
        why = "in a table that was not used"
        columns = {why: (*source.meanings, *dropped)}
        return TableAccount(source.name, rows, 0, {why: rows}, {}, columns, fits)

    used = np.logical_or.reduce([use.rows for use in uses])
    rows_left_out = Counter({"dropped on reading": unread})
    waiting = ~used
    blank = source.frame[list(parts)].isna().all(axis=1).to_numpy()
    for why, concerned in (
        ("outside the date range", ~tables.preparation.in_range(source)),
        ("with no value", blank),
        (uses[0].why, waiting),
    ):
        rows_left_out[why] += int((waiting & concerned).sum())
        waiting = waiting & ~concerned

    passed_over = {name: why for use in uses for name, why in use.passed_over.items()}
    columns_left_out = defaultdict[str, list[str]](list)
    for name, meaning in source.meanings.items():
        if name not in parts:
            columns_left_out[passed_over.get(name) or _why_not(source, name, meaning)].append(name)
    if dropped:
        columns_left_out["not read"] += dropped
    return TableAccount(
        source.name,
        rows,
        int(used.sum()),
        dict(+rows_left_out),
        {
            name: _as_what(parts[name], source.meanings[name])
            for name in source.meanings
            if name in parts
        },
        {why: tuple(names) for why, names in columns_left_out.items()},
    )


def _as_what(part: str, meaning: Meaning) -> str:
    says_more = meaning.is_outcome or meaning.role in ("rate", "var", "es")
    return f"{part} ({meaning.description})" if says_more else part


def _why_not(source: Source, name: str, meaning: Meaning) -> str:
    if meaning.role == "unused":
        return "set aside" if source.frame[name].count() else "empty"
    return _NOT_A_SERIES.get(meaning.role, "not selected")
