"""Finding a table of counts by unit and period, and which column is which."""

from dataclasses import dataclass
from typing import Any

import pandas as pd

from analytics.core import InputError
from analytics.generalised import as_labels
from analytics.tables.vocabulary import is_named, matching, mentioning, mentions, named
from tailsight.data.account import Use
from tailsight.data.choosing import cases, roles
from tailsight.data.choosing.cases import Cases
from tailsight.data.choosing.table_fit import Fit, Judge, fits, heading_like
from tailsight.data.sources import Source
from tailsight.data.uses import of_columns, playing
from tailsight.data.workspace import Workspace

ITEM_TERMS = {
    "text": "item_text",
    "categories": "item_category",
    "citations": "citations",
    "authors": "authors",
}
_NAMED, _GUESSED, _COUNTED, _UNLIKELY = range(4)


@dataclass(frozen=True, eq=False)
class Panel:
    """A table and its columns' parts, with the `tier` of its `Fit`.

    If it had to be brought into that shape, `notes` say how, and `built_from` has what that used.
    """

    sample: Cases
    unit: str
    period: str
    count: str
    tier: int
    notes: tuple[str, ...] = ()
    built_from: tuple[Use, ...] = ()

    @property
    def keys(self) -> dict[str, Any]:
        """The settings that it resolves."""
        table = self.sample.source.name
        return {"table": table, "unit": self.unit, "period": self.period, "count": self.count}

    def use(self, tables: Workspace, parts: dict[str, str], **options: Any) -> list[Use]:
        """The use of its three columns and of these others, in the rows that have both keys."""
        if self.built_from:
            return list(self.built_from)
        parts = parts | {self.unit: "unit", self.period: "period", self.count: "count"}
        rows = self.sample.complete([self.unit, self.period])
        return self.sample.use(tables, parts, rows, why="with no unit or period", **options)

    def units_in(self, labels: pd.Series) -> pd.Series:
        """Another table's labels, spelled as the panel's units wherever they are such."""
        labels = as_labels(labels)
        units = as_labels(self.sample.frame[self.unit].drop_duplicates()).dropna()
        return labels.map(matching(labels.dropna().unique(), units)).astype("str").fillna(labels)

    def is_named_by(self, labels: pd.Series) -> bool:
        """Whether another table's column names its units, so that the table belongs to it."""
        units = {*as_labels(self.sample.frame[self.unit].drop_duplicates()).dropna()}
        listed = {*self.units_in(labels.drop_duplicates()).dropna()}
        return 2 * len(units & listed) >= max(1, min(len(units), len(listed)))

    def unit_column(self, other: Cases) -> str | None:
        """The column in which another table names its units, if it does."""
        name = matching([self.unit], other.in_use).get(self.unit)
        name = name or guess_unit(other, guess_period(other))
        return name if name and self.is_named_by(other.frame[name]) else None


def guess_period(sample: Cases) -> str | None:
    """A column named as one, else one with a year in its name, else the first of dates."""
    dates = (name for name in sample.in_use if sample.frame[name].dtype.kind == "M")
    return heading_like(sample.in_use, "period", "period_name", ("year_part",)) or next(dates, None)


def guess_unit(sample: Cases, *taken: str | None) -> str | None:
    names = [name for name in sample.in_use if name not in taken]
    texts = (
        name
        for name in sample.frame[names].select_dtypes(exclude=["number", "datetime"])
        if sample.frame[name].nunique() <= len(sample.frame) / 2
    )
    key = sample.key if sample.key in names else None
    return named(names, "panel_unit") or key or mentioning(names, "panel_unit") or next(texts, None)


def is_count(values: pd.Series) -> bool:
    known = values.dropna()
    return bool(len(known) and known.min() >= 0 and (known == known.round()).all())


def _named_count(sample: Cases, names: list[str]) -> str | None:
    counts = (name for name in names if mentions(name, "event_count"))
    return next(
        (name for name in counts if is_named(name, "event_count") or is_count(sample.frame[name])),
        None,
    )


def lists_items(sample: Cases) -> bool:
    described = sum(bool(mentioning(sample.in_use, term)) for term in ITEM_TERMS.values())
    return described >= 2 and not _named_count(sample, sample.measures)


def judge_panel(tables: Workspace, source: Source) -> Fit | None:
    panel = panel_in(tables, source)
    return Fit(panel.tier, len(panel.sample.frame)) if panel else None


def find_panel(
    tables: Workspace,
    table: str | None = None,
    unit: str | None = None,
    period: str | None = None,
    count: str | None = None,
    judge: Judge = judge_panel,
) -> Panel:
    """In the `table`, or else in the best one that has the columns chosen."""
    names = [table] if table else []
    if not table or unit or period or count:
        names += [*fits(tables, judge), *sorted(source.name for source in tables.sources)]
    for name in dict.fromkeys(names):
        if panel := panel_in(tables, tables.source_named(name), unit, period, count):
            return panel
    raise roles.ShapeError(
        f"Found no table with a unit, a period and a count in each "
        f"row.{cases.reshaping_advice(tables.sources)}"
    )


def panel_in(
    tables: Workspace,
    source: Source,
    unit: str | None = None,
    period: str | None = None,
    count: str | None = None,
) -> Panel | None:
    """The table as it stands. Failing that, its items are counted, or its columns are stacked."""
    chosen = unit, period, count
    return tables.choices.remember(
        (Panel, source.name, *chosen), lambda: [_panel(tables, Cases.of(tables, source), *chosen)]
    )[0]


def _panel(
    tables: Workspace, sample: Cases, unit: str | None, period: str | None, count: str | None
) -> Panel | None:
    chosen = {*filter(None, (unit, period, count))}
    if named(sample.names, "origin", "neighbour"):
        return None
    if (stacked := _stacked(tables, sample)) and chosen <= {*stacked.sample.names}:
        return stacked
    period = period or guess_period(sample)
    unit = unit or guess_unit(sample, period, count)
    if not (period and unit and chosen - {"Items"} <= {*sample.names}):
        return None
    numbers = [name for name in sample.measures if name not in (period, unit)]
    count = count or _named_count(sample, numbers)
    tier = _NAMED
    if lists_items(sample) and count in (None, "Items") and period != unit:
        return _counted(tables, sample, unit, period)
    if count is None:
        count = next((name for name in numbers if is_count(sample.frame[name])), None)
        tier = _GUESSED
    if count is None or count not in sample.frame:
        return None
    if len({unit, period, count}) < 3:
        raise InputError("Choose three different columns for the unit, the period and the count.")
    keys = sample.frame[[unit, period]]
    if keys.duplicated().mean() > 0.5 or not keys[unit].duplicated().any():
        tier = _UNLIKELY
    return Panel(sample, unit, period, count, tier)


def _stacked(tables: Workspace, sample: Cases) -> Panel | None:
    """A dated table with one column of counts for each unit."""
    source = sample.source
    names = [name for name in source.kinds if not cases.why_no_part(source, name)]
    if not source.frequency or len(names) < 2:
        return None
    rows = tables.preparation.in_range(source)
    if not all(is_count(source.frame[name][rows]) for name in names):
        return None
    wide = source.frame[names][rows].rename_axis(index="Period", columns="Unit")
    long = wide.stack().dropna().rename("Count").reset_index()
    note = f"Each column of {source.name} is taken as one unit's counts."
    used = tuple(of_columns(source, playing("counts", names), rows, scale_free=names))
    return Panel(
        Cases(source, long, long.index), "Unit", "Period", "Count", _GUESSED, (note,), used
    )


def _counted(tables: Workspace, sample: Cases, unit: str, period: str) -> Panel:
    counts = pd.crosstab(sample.frame[unit], sample.frame[period])
    active = (counts.cumsum(axis=1) > 0) & (counts.iloc[:, ::-1].cumsum(axis=1) > 0)[counts.columns]
    long = counts.where(active).stack().dropna().rename("Items").reset_index()
    note = (
        f"Counted the rows of {sample.source.name}, with zeros between each unit's first and "
        f"last item."
    )
    parts = {unit: "unit", period: "period"}
    used = tuple(sample.use(tables, parts, sample.complete(parts), why="with no unit or period"))
    items = Cases(sample.source, long, long.index)
    return Panel(items, unit, period, "Items", _COUNTED, (note,), used)
