"""What a review holds, and how it moves on to newer data."""

import secrets
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from analytics.core import InputError, Progress, counted, silent
from tailsight.analyses import Analysis, analysis_named, analysis_of
from tailsight.data.sources import Source
from tailsight.data.workspace import Workspace
from tailsight.examples import Example
from tailsight.framework.findings import Chart, Findings
from tailsight.framework.settings import AnalysisSettings
from tailsight.reviews.carrying import carried_over, same_subject
from tailsight.reviews.replacement import Replacement, exchanged, replacements

TITLE = "Tail risk review"
MOST_ITEMS = 100


@dataclass(frozen=True)
class Remark:
    """What the one-click review said of a finding, and the `fingerprint` of the tables it saw."""

    text: str
    fingerprint: str


@dataclass(frozen=True, eq=False)
class Item:
    """One finding of a report. It keeps the tables that it was made on, so it never changes.

    Attributes
    ----------
    tables : Workspace
        The data that it rests on.
    settings : AnalysisSettings
        Its analysis's settings, such as `resolve` gives.
    comment : str
        The analyst's words on it.
    charts : tuple of str, optional
        The titles of the charts to include. None takes all that need no further work.
    verdict : str
        The finding as it last stood, for listing it without running it.
    remark : Remark, optional
        The part of the comment that was written automatically, and is written again on other data.
    comment_is_older : bool
        Whether the analyst's part was written before the finding moved to these tables.
    identity : str
        Follows a finding through edits and moves, so that a late click cannot land on its
        neighbour.
    """

    tables: Workspace
    settings: AnalysisSettings
    comment: str = ""
    charts: tuple[str, ...] | None = None
    verdict: str = ""
    remark: Remark | None = None
    comment_is_older: bool = False
    identity: str = field(default_factory=lambda: secrets.token_hex(4), repr=False)

    def __repr__(self) -> str:
        return f"<Item: {self.analysis.title}>"

    @property
    def analysis(self) -> Analysis:
        return analysis_of(self.settings)

    @property
    def example(self) -> Example:
        """What its page shows for it when no table is loaded."""
        return self.analysis.example_for(self.settings.changed())

    @property
    def comment_label(self) -> str:
        """A reader must not take words about last month for a comment on this month's verdict."""
        return "Comment, written for earlier data" if self.comment_is_older else "Comment"

    @property
    def remark_is_stale(self) -> bool:
        """Whether the comment holds automatic words about other data."""
        if self.remark is None or self.remark.text not in self.comment:
            return False
        return self.remark.fingerprint != self.tables.fingerprint

    def with_remark(self, remark: Remark | None) -> "Item":
        """With the comment's automatic words exchanged. The user's words stay."""
        if remark is None or self.remark is None:
            return self
        comment = self.comment.replace(self.remark.text, remark.text, 1)
        return replace(self, comment=comment, remark=remark)

    def on_tables(self, tables: Workspace) -> "Item":
        """The same question, asked of other data. Its verdict is still the old one."""
        if tables is self.tables:
            return self
        chosen = same_subject(self.analysis, self.settings.changed(), self.tables, tables)
        users_words = self.comment.replace(self.remark.text if self.remark else "", "").strip()
        return replace(
            self,
            tables=tables,
            settings=type(self.settings)(**chosen),
            comment_is_older=bool(users_words),
        )

    def findings(self, progress: Progress = silent) -> Findings:
        """Complete, with the chosen charts only."""
        found = self.analysis.answer(self.tables, self.settings, progress)
        charts = self._chosen(found.charts) or found.charts[: int(self.charts != ())]
        for chart in charts:
            if chart.prepare:
                chart.prepare(lambda done: progress(1))
        return replace(found, charts=charts)

    def _chosen(self, charts: tuple[Chart, ...]) -> tuple[Chart, ...]:
        if self.charts is None:
            return tuple(chart for chart in charts if not chart.prepare)
        return tuple(chart for chart in charts if chart.title in self.charts)


@dataclass(frozen=True, eq=False)
class Review:
    """A piece of work that can be saved: its data, the settings of each page, and the report.

    Attributes
    ----------
    tables : Workspace
        The data in use.
    choices : mapping
        By page, the settings that were chosen there.
    items : tuple of Item
        The report's findings, in order.
    title : str
        The report's title.
    examples : tuple of Workspace
        Those that pages ran on while no table was loaded. They are kept for their long runs.
    """

    tables: Workspace
    choices: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)
    items: tuple[Item, ...] = ()
    title: str = TITLE
    examples: tuple[Workspace, ...] = ()

    def __repr__(self) -> str:
        return f"<Review {self.title!r}, with {counted(len(self.items), 'finding')}>"

    @property
    def workspaces(self) -> list[Workspace]:
        """The one in use comes first."""
        return list(dict.fromkeys([self.tables, *(i.tables for i in self.items), *self.examples]))

    @property
    def sources(self) -> list[Source]:
        """Every table of every workspace, once."""
        return list(dict.fromkeys(source for each in self.workspaces for source in each.loaded))

    def on_new_data(self, files: Mapping[str, tuple[str, bytes]]) -> "Review":
        """With tables replaced by newer files: each old name gives the new name and content."""
        return self.with_replacements(self.replacements_by(files))

    def replacements_by(
        self, files: Mapping[str, tuple[str, bytes]], **options: Any
    ) -> dict[Workspace, list[Replacement]]:
        """What `on_new_data` exchanges in each workspace, with these reading `options` besides.

        Several old names may give the same workbook, whose sheets then replace them.
        """
        known: dict[tuple[Source, ...], list[Replacement]] = {}
        found: dict[Workspace, list[Replacement]] = {}
        for tables in self.workspaces:
            by_file: dict[tuple[str, bytes], list[Source]] = {}
            for source in tables.loaded:
                if newer := files.get(source.name) or files.get(source.file):
                    by_file.setdefault(newer, []).append(source)
            found[tables] = []
            for (name, content), olders in by_file.items():
                key = tuple(olders)
                if key not in known:
                    known[key] = _usable(replacements(olders, name, content, **options), name)
                # Where single sheets were named, the workbook's other sheets stay as they are.
                is_whole_file = all(source.file in files for source in olders)
                found[tables] += [pair for pair in known[key] if pair.older or is_whole_file]
            found[tables] = _named_apart(tables.loaded, found[tables])
        return found

    def with_replacements(self, found: Mapping[Workspace, Sequence[Replacement]]) -> "Review":
        """With these tables exchanged, and its findings and choices carried over to them."""
        moved = {old: old for old in self.workspaces}
        for old, pairs in found.items():
            if pairs:
                moved[old] = Workspace(exchanged(old.loaded, pairs), old.preparation)
        items = tuple(item.on_tables(moved[item.tables]) for item in self.items)
        choices = {
            page: carried_over(analysis_named(page), chosen, self.tables, moved[self.tables])
            for page, chosen in self.choices.items()
        }
        return replace(self, tables=moved[self.tables], items=items, choices=choices)


def _usable(pairs: Sequence[Replacement], file: str) -> list[Replacement]:
    """A sheet that cannot be read is passed over only if every older table has its successor."""
    is_complete = any(pair.older for pair in pairs) and all(pair.newer for pair in pairs)
    for pair in pairs:
        if pair.newer and pair.newer.error and (pair.older or not is_complete):
            raise InputError(f"{pair.newer.name}: {pair.newer.error}") from pair.newer.error
    if not any(pair.older and pair.newer for pair in pairs):
        raise InputError(
            f"{file} has the columns of none of the tables that it should replace. Check that it "
            "is the right file, or name the one table that it replaces."
        )
    return [pair for pair in pairs if not (pair.newer and pair.newer.error)]


def _named_apart(sources: Sequence[Source], pairs: Sequence[Replacement]) -> list[Replacement]:
    """Files from two folders may share a name. A table then keeps the name that it had."""
    replaced = [pair.older for pair in pairs]
    taken = {source.name for source in sources if source not in replaced}
    named = []
    for pair in pairs:
        older, newer = pair.older, pair.newer
        if newer and newer.name in taken:
            if older is None or older.name in taken:
                raise InputError(f"Two tables would be named {newer.name}. Rename one file.")
            newer = replace(newer, name=older.name, first_name=older.first_name)
        if newer:
            taken.add(newer.name)
        named.append(Replacement(older, newer))
    return named
