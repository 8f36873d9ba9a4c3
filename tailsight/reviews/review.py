"""What a review holds, and how it moves on to newer data."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from analytics.errors import InputError
from analytics.progress import Progress, silent
from tailsight.analyses import Analysis, analysis_of
from tailsight.findings import Chart, Findings
from tailsight.settings import Settings
from tailsight.sources import Source
from tailsight.workspace import Workspace

TITLE = "Tail risk review"
MOST_ITEMS = 100


@dataclass(frozen=True, eq=False)
class Item:
    """One finding of a report. It keeps the `tables` that it was made on, so it never changes.

    `charts` names those to include; None takes all that need no further work. `verdict` is the
    finding as it last stood, for listing it without running it.
    """

    tables: Workspace
    settings: Settings
    comment: str = ""
    charts: tuple[str, ...] | None = None
    verdict: str = ""

    @property
    def analysis(self) -> Analysis:
        return analysis_of(self.settings)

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
    """The `tables` in use, the settings chosen on each page, and the report.

    `examples` are workspaces that pages ran on while no table was loaded. They are kept for the
    sake of their long runs.
    """

    tables: Workspace
    choices: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)
    items: tuple[Item, ...] = ()
    title: str = TITLE
    examples: tuple[Workspace, ...] = ()

    @property
    def workspaces(self) -> list[Workspace]:
        """The one in use comes first."""
        return list(dict.fromkeys([self.tables, *(i.tables for i in self.items), *self.examples]))

    def on_new_data(self, files: Mapping[str, tuple[str, bytes]]) -> "Review":
        """With tables replaced by newer files: each old name gives the new name and content."""
        sources: dict[Source, Source] = {}
        for source in {source for tables in self.workspaces for source in tables.sources}:
            newer = files.get(source.name) or files.get(source.file)
            sources[source] = source.refreshed(*newer) if newer else source
            if error := sources[source].error:
                raise InputError(f"{sources[source].name}: {error}")
        moved = {
            old: Workspace(map(sources.__getitem__, old.sources), old.preparation)
            if any(sources[source] is not source for source in old.sources)
            else old
            for old in self.workspaces
        }
        items = tuple(
            replace(item, tables=moved[item.tables], settings=_carried_over(item, sources))
            for item in self.items
        )
        renamed = {old.name: new.name for old, new in sources.items()}
        choices = {
            page: {name: renamed.get(v, v) if name == "table" else v for name, v in chosen.items()}
            for page, chosen in self.choices.items()
        }
        return replace(self, tables=moved[self.tables], items=items, choices=choices)


def _carried_over(item: Item, newer: Mapping[Source, Source]) -> Settings:
    """Its settings follow their table to its new name, but a typed spot price, say, does not."""
    settings: Any = item.settings
    try:
        old = item.tables.source_named(item.analysis.resolve(item.tables, settings).table)
    except InputError:
        return settings
    changes = {"table": newer[old].name} if settings.table else {}
    if newer[old].digest != old.digest and old.shape == "quotes":
        dated = [name for name in settings.changed() if settings.spec(name).about == "table"]
        changes |= {name: getattr(type(settings), name) for name in dated}
    return replace(settings, **changes)
