"""A pack's first page: its date, what needs attention, and the key figures of every finding."""

import re
import textwrap
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from analytics.core import counted, listing
from tailsight.exports.document import Document, Section
from tailsight.framework.watching import FAILS, UNTESTED
from tailsight.reviews.comparing import FigureLine, filled_columns
from tailsight.reviews.figure_limits import BREACH, UNMEASURED, WARNING, WITHIN

_LINES = 45
"""Of the table, on a Letter page under a short title and with no summary."""
_LINE_WIDTH, _TITLE_WIDTH, _LABEL_WIDTH = 105, 36, 28
_DETAILS: Sequence[tuple[int | None, int | None]] = (
    (0, 0),
    (1, 0),
    (1, 1),
    (1, 2),
    (None, 2),
    (None, None),
)
"""The sentences and the key figures of a finding, from the fewest to all."""
_SENTENCE_END = re.compile(r"(?<=[a-z0-9%)]{2}\.)\s+(?=[A-Z])")


class Entry(NamedTuple):
    """As much of a finding as the page has room for."""

    number: int
    section: Section
    verdict: str
    lines: Sequence[FigureLine]

    @property
    def height(self) -> float:
        labels = sum(-(-len(line.name) // _LABEL_WIDTH) for line in self.lines)
        return 1.6 + _height(self.verdict) + labels


@dataclass(frozen=True, eq=False)
class Overview:
    document: Document

    @property
    def as_of(self) -> str:
        """The last day of the data, or their range where the findings differ."""
        days = sorted({section.as_of for section in self.document.sections} - {""})
        return " to ".join(dict.fromkeys([*days[:1], *days[-1:]]))

    @property
    def needs_attention(self) -> bool:
        return any(map(_is_urgent, self.document.sections))

    @property
    def attention(self) -> str:
        """In a sentence, how the approvals and the limits stand; empty if there are none."""
        sections = self.document.sections
        states = [line.state for s in sections for line in s.comparison.lines if line.limit]
        standings = [s.findings.standing for s in sections if s.findings]
        counts = (
            (standings.count(FAILS), "approved result", "failing"),
            (standings.count(UNTESTED), "approved result", "that cannot be tested"),
            (sum(s.comparison.is_far_off for s in sections), "approved result", "far off"),
            (states.count(BREACH), "limit", "breached"),
            (states.count(WARNING), "warning level", "reached"),
            (states.count(UNMEASURED), "limit", "not checked"),
            (sum(bool(section.error) for section in sections), "finding", "without a result"),
        )
        if parts := [f"{counted(count, noun)} {words}" for count, noun, words in counts if count]:
            return f"Needs attention: {listing(parts, len(parts))}."
        return "No limit is breached, and no warning level is reached." if states else ""

    @cached_property
    def entries(self) -> list[Entry]:
        """In as much detail as one page holds. What needs attention is the last to go."""
        document = self.document
        room = _LINES - 1.3 * _height(document.summary) - 2 * (len(document.title) // _TITLE_WIDTH)
        numbered = sorted(enumerate(document.sections, 1), key=lambda pair: not _is_urgent(pair[1]))
        urgent = [pair for pair in numbered if _is_urgent(pair[1])]
        steps = [(urgent, _DETAILS[0]), (urgent, _DETAILS[1]), (numbered, _DETAILS[0])]
        steps += [(urgent, (None, 1)), *((numbered, detail) for detail in _DETAILS[1:])]
        entries: dict[int, Entry] = {}
        for pairs, (sentences, figures) in steps:
            for number, section in pairs:
                entry, shorter = _entry(number, section, sentences, figures), entries.get(number)
                if shorter and len(shorter.verdict) > len(entry.verdict):
                    entry = entry._replace(verdict=shorter.verdict)
                if shorter and len(shorter.lines) > len(entry.lines):
                    entry = entry._replace(lines=shorter.lines)
                if (extra := entry.height - (shorter.height if shorter else 0)) <= room:
                    entries[number], room = entry, room - extra
        return [entries[number] for number in sorted(entries)]

    @property
    def columns(self) -> list[int]:
        return filled_columns([line for entry in self.entries for line in entry.lines])

    @property
    def omissions(self) -> str:
        sections = self.document.sections
        if left_out := len(sections) - len(self.entries):
            return f"This page has no room for {counted(left_out, 'more finding')}. All follow."
        shown = sum(len(entry.lines) for entry in self.entries)
        if shown < sum(len(section.comparison.lines) for section in sections):
            return "The other key figures are with their findings."
        return ""


def _entry(number: int, section: Section, sentences: int | None, figures: int | None) -> Entry:
    lines = section.comparison.lines
    if figures is not None:
        limited = [line for line in lines if line.limit and (figures or line.state != WITHIN)]
        others = [line for line in lines if not line.limit][: max(0, figures - len(limited))]
        lines = [line for line in lines if line in limited or line in others]
    verdict = section.verdict
    if sentences is not None:
        # A finding with a warning in its later sentences must not be quoted without it.
        verdict = " ".join(_SENTENCE_END.split(verdict)[:sentences])
        is_cautious = section.findings and section.findings.tone == "caution"
        if is_cautious and verdict not in ("", section.verdict):
            verdict += " See the whole finding."
    return Entry(number, section, verdict, lines)


def _is_urgent(section: Section) -> bool:
    comparison = section.comparison
    return bool(section.error or comparison.breaches or comparison.warned or comparison.is_far_off)


def _height(text: str) -> int:
    return sum(len(textwrap.wrap(line, _LINE_WIDTH)) or 1 for line in text.splitlines())
