"""`--approve`, `--withdraw` and `--limit`, and what a terminal shows of changes and limits."""

from argparse import Namespace
from collections.abc import Sequence
from dataclasses import dataclass, replace

from analytics import InputError
from analytics.core import Progress, counted
from tailsight.commands.arguments import fields_of
from tailsight.commands.terminal import say
from tailsight.exports.document import Section
from tailsight.framework.common.amounts import join_entry, parse_amount
from tailsight.framework.watching import watch_of
from tailsight.reviews.figure_limits import FigureLimit
from tailsight.reviews.item import Item

BREACH_STATUS = 3
_ALL = "all"


@dataclass(frozen=True)
class Orders:
    """What is to be done to the findings, which are known by their numbers from 1."""

    approve: frozenset[int]
    withdraw: frozenset[int]
    limits: tuple[tuple[int, FigureLimit | str], ...]
    """A label alone takes that figure's limit away."""

    @classmethod
    def of(cls, options: Namespace, items: Sequence[Item]) -> "Orders":
        """Refuse what can be refused before any work."""
        approve = _numbers(getattr(options, "approve", ()), "--approve", items)
        for number in approve:
            watch_of(items[number - 1].analysis)
        withdraw = _numbers(getattr(options, "withdraw", ()), "--withdraw", items)
        if approve & withdraw:
            raise InputError("A finding cannot be both approved and withdrawn. Choose one.")
        limits = tuple(_limit(words, items) for words in getattr(options, "limit", ()))
        return cls(approve, withdraw, limits)

    def carried_out(self, section: Section, number: int, progress: Progress) -> Section:
        """An approval that is renewed or withdrawn has first been tested on these data."""
        item = section.item
        if number in self.approve | self.withdraw and item.approval:
            say(f"Finding {number}, under its earlier approval: {section.verdict}")
        if number in self.withdraw:
            section = Section.of(replace(item, approval=None), progress)
        if number in self.approve and section.findings:
            section = Section.of(item.approved(section.findings), progress)
            say(f"Approved finding {number}, {item.analysis.title}.")
        item = section.item
        for limit in (limit for place, limit in self.limits if place == number):
            if isinstance(limit, str):
                item = item.without_limit(limit)
            elif section.findings:
                item = item.with_limit(limit, section.findings)
        return replace(section, item=item)


def _numbers(words: Sequence[str], flag: str, items: Sequence[Item]) -> frozenset[int]:
    if _ALL not in words:
        return frozenset(_number(word, flag, len(items)) for word in words)
    numbers = frozenset(
        n for n, item in enumerate(items, 1) if item.analysis.declaration.is_approvable
    )
    if not numbers:
        watch_of(items[0].analysis)
    return numbers


def _number(word: str, flag: str, count: int) -> int:
    if not (word.isdecimal() and 1 <= int(word) <= count):
        raise InputError(
            f"Give {flag} a finding's number, not {word!r}. The report has "
            f"{counted(count, 'finding')}."
        )
    return int(word)


def _limit(words: str, items: Sequence[Item]) -> tuple[int, FigureLimit | str]:
    texts = fields_of(words, "--limit")
    if "figure" not in texts or ("finding" not in texts and len(items) > 1):
        finding = "finding=1; " if len(items) > 1 else ""
        raise InputError(f'Write it as --limit "{finding}figure=99% VaR; warning=2; limit=2.5".')
    number = _number(texts.pop("finding", "1"), "--limit", len(items))
    if texts.get("limit") == "none" and len(texts) == 2:
        return number, texts["figure"]
    for name in sorted(texts.keys() & {"warning", "limit"}):
        amount = parse_amount(join_entry(name, texts[name]), "levels of --limit")
        texts[name] = repr(amount.number)
        if amount.unit:
            texts["unit"] = amount.unit
    return number, FigureLimit.from_text(texts)


def comparison_lines(section: Section) -> list[str]:
    comparison, found = section.comparison, section.findings
    lines = []
    if found and found.refit:
        lines.append(f"  A refit: {found.refit.verdict}")
    if comparison.has_news and comparison.lines:
        table = comparison.frame.to_string(index=False)
        lines += [f"  {line}" for line in table.splitlines()]
    lines += [f"  {text}" for text in comparison.remarks]
    return lines + [f"  Needs attention: {text}" for text in comparison.breaches]
