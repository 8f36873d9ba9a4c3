"""A report with its findings worked out, and the record that every format carries."""

import datetime
import re
from collections.abc import Sequence
from dataclasses import asdict, dataclass, field
from functools import cached_property
from typing import Any

from analytics import InputError
from analytics.core import Progress, counted, silent, step
from analytics.tables import as_note
from tailsight import __version__
from tailsight.data.account import ACCOUNT
from tailsight.data.units import span_text
from tailsight.exports.settings_used import rows_of, values_used
from tailsight.framework.findings import Chart, DataTable, Findings
from tailsight.framework.settings import Settings
from tailsight.reviews.comparing import Comparison
from tailsight.reviews.history import as_of_date
from tailsight.reviews.item import Item
from tailsight.reviews.review import Review


@dataclass(frozen=True, eq=False)
class Section:
    """An item with its `findings`, or with the `error` that it now gives."""

    item: Item
    findings: Findings | None = None
    error: str = ""

    @classmethod
    def of(cls, item: Item, progress: Progress = silent) -> "Section":
        """The section's item has its automatic comment and its runs up to date."""
        item, outcome = item.worked_out(progress)
        if item.remark_is_stale:
            from tailsight.reviews.screening import remark_on  # It loads the solver.

            item = item.with_remark(remark_on(item, lambda done: progress(1)))
        if isinstance(outcome, InputError):
            return cls(item, error=str(outcome))
        return cls(item, outcome)

    @cached_property
    def comparison(self) -> Comparison:
        return Comparison(self.item, self.findings)

    @property
    def as_of(self) -> str:
        return as_of_date(self.findings) if self.findings else ""

    @property
    def verdict(self) -> str:
        return self.findings.verdict if self.findings else f"No result. {self.error}"

    @property
    def charts(self) -> tuple[Chart, ...]:
        found = self.findings
        return (*(found.all_charts if found else ()), *self.comparison.charts)

    @property
    def lesser_charts(self) -> tuple[Chart, ...]:
        """For the appendix. Charts that were chosen, or that test an approval, stay in front."""
        if not (self.findings and self.findings.result) or self.item.charts is not None:
            return ()
        return self.findings.charts[1:]

    @property
    def tables(self) -> tuple[DataTable, ...]:
        found = self.findings
        return (*(found.all_tables if found else ()), *self.comparison.tables)

    @property
    def warnings(self) -> tuple[str, ...]:
        return self.findings.warnings if self.findings else ()

    @property
    def notes(self) -> list[str]:
        """Those that are not part of the account of what was used."""
        notes = self.findings.notes if self.findings else ()
        return [note for note in notes if as_note(note).code != ACCOUNT]

    @property
    def sources(self) -> str:
        """The papers, which end each Method text."""
        text = self.item.analysis.module.METHOD.strip().rpartition("\n\n")[2]
        return " ".join(re.sub(r"[*$\\]", "", text).split())

    @property
    def data(self) -> list[str]:
        """A sentence on each table, and on how it was read."""
        lines = []
        for source in self.item.tables.sources:
            frame = source.frame
            span = f", {span_text(frame.index)}" if source.frequency else ""
            size = f"{counted(len(frame), 'row')} by {counted(frame.shape[1], 'column')}"
            parts = [f"{source.name}: {size}{span}."]
            parts += [source.example.description] if source.example else []
            parts += [each.sentence for each in self.item.tables.columns.of(source.name).values()]
            lines.append(" ".join([*parts, *source.notes]))
        return lines

    @property
    def settings_used(self) -> Settings:
        """With every automatic choice made. For an approved result, they are those of that day."""
        if self.item.approval:
            return self.item.approval.fitted_with
        result = self.findings and self.findings.result
        return result.settings_used() if result else self.item.settings

    @property
    def record(self) -> dict[str, Any]:
        """All that determines the numbers."""
        tables = self.item.tables
        return {
            "analysis": self.item.analysis.key,
            "settings": asdict(self.item.settings),
            "settings_used": values_used(self.settings_used),
            "preparation": asdict(tables.preparation),
            "fingerprint": tables.fingerprint,
        }

    @property
    def record_rows(self) -> list[tuple[str, str]]:
        """The record for people: each setting under its label."""
        rows = [("Data", line) for line in self.data]
        rows += [("Data fingerprint", self.item.tables.fingerprint), ("Tailsight", __version__)]
        if approval := self.item.approval:
            rows.append(("Settings", f"As approved on {approval.day}"))
        return [*rows, *rows_of(self.settings_used), *rows_of(self.item.tables.preparation)]


@dataclass(frozen=True, eq=False)
class Document:
    title: str
    sections: Sequence[Section]
    made: datetime.date = field(default_factory=datetime.date.today)
    version: str = __version__
    summary: str = ""
    summary_is_older: bool = False

    @classmethod
    def of(cls, review: Review, sections: Sequence[Section]) -> "Document":
        summary, is_older = review.summary, review.summary_is_older
        return cls(review.title, sections, summary=summary, summary_is_older=is_older)

    @property
    def summary_label(self) -> str:
        return "Summary, written for earlier data" if self.summary_is_older else "Summary"


def work_out(items: Sequence[Item], progress: Progress = silent) -> list[Section]:
    return [Section.of(item, step(progress, j, len(items))) for j, item in enumerate(items)]
