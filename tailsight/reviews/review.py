"""What a review holds, and how it moves on to newer data."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from analytics.core import InputError, counted
from tailsight.analyses import analysis_named
from tailsight.data.sources import Source
from tailsight.data.workspace import Workspace
from tailsight.reviews.carrying import carried_over
from tailsight.reviews.item import Item
from tailsight.reviews.replacement import Replacement, exchanged, replacements

TITLE = "Tail risk review"
MOST_ITEMS = 100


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
    summary : str
        The analyst's words for the report's first page.
    summary_is_older : bool
        Whether they were written before the findings moved to their present data.
    """

    tables: Workspace
    choices: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)
    items: tuple[Item, ...] = ()
    title: str = TITLE
    examples: tuple[Workspace, ...] = ()
    summary: str = ""
    summary_is_older: bool = False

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
        has_moved = any(
            moved[item.tables].fingerprint != item.tables.fingerprint for item in self.items
        )
        return replace(
            self,
            tables=moved[self.tables],
            items=items,
            choices=choices,
            summary_is_older=bool(self.summary) and (self.summary_is_older or has_moved),
        )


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
