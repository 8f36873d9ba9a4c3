"""Finding a table of counts by unit and period, and which column is which."""

from dataclasses import dataclass

import pandas as pd

from analytics.errors import InputError
from tailsight.analyses import cases, roles
from tailsight.analyses.cases import Cases, named
from tailsight.workspace import Workspace

PERIOD_NAMES = r"period|time|date|year|quarter|month|week|day|wave|yyyymm"
UNIT_NAMES = r"unit|area|district|region|tract|county|cell|branch|site|project|rating|type"
_COUNT_NAMES = r"(.* )?(counts?|incidents|events|claims|defaults|crimes|cases|papers|outputs?)"
ITEM_NAMES = {
    "text": r"(.* )?(title|titel|text|abstract|description)",
    "categories": r"(.* )?(categor(y|ies)|jel|topics?|keywords|fields?)",
    "citations": r"(.* )?(citations|cites)",
    "authors": r"(.* )?authors",
}


@dataclass(frozen=True, eq=False)
class Panel:
    """A table and its columns' parts. `notes` say how it was brought into that shape."""

    own: Cases
    unit: str
    period: str
    count: str
    notes: tuple[str, ...] = ()


def guess_period(own: Cases) -> str | None:
    """A column named as one, else one with a year in its name, else the first of dates."""
    dates = own.frame.select_dtypes("datetime")
    return named(own.names, "period", PERIOD_NAMES, r".*year.*") or next(iter(dates), None)


def guess_unit(own: Cases, *taken: str | None) -> str | None:
    names = [name for name in own.names if name not in taken]
    texts = [
        n
        for n in own.frame[names].select_dtypes(exclude=["number", "datetime"])
        if own.frame[n].nunique() <= len(own.frame) / 2
    ]
    return named(names, UNIT_NAMES, cases.KEY_NAMES, f".*({UNIT_NAMES}).*") or next(
        iter(texts), None
    )


def is_count(values: pd.Series) -> bool:
    own = values.dropna()
    return bool(len(own) and own.min() >= 0 and (own == own.round()).all())


def lists_items(own: Cases) -> bool:
    described = sum(bool(named(own.names, pattern)) for pattern in ITEM_NAMES.values())
    return described >= 2 and not named(own.numbers, _COUNT_NAMES)


def lists_links(own: Cases) -> bool:
    return bool(named(own.names, "origin|neighbou?r"))


def find_panel(
    tables: Workspace, unit: str | None = None, period: str | None = None, count: str | None = None
) -> Panel:
    """The newest table that fits. Failing that, items are counted, or a wide table is stacked."""
    found = [Cases.of(tables, source) for source in reversed(tables.sources)]
    chosen = {*filter(None, (unit, period, count))}
    for own in sorted((own for own in found if not lists_links(own)), key=lists_items):
        if (stacked := _stacked(own)) and not chosen - {*stacked.own.names}:
            return stacked
        time = period or guess_period(own)
        place = unit or guess_unit(own, time, count)
        if not (time and place and chosen - {"Items"} <= {*own.names}):
            continue
        numbers = [name for name in own.numbers if name not in (time, place)]
        events = count or named(numbers, _COUNT_NAMES)
        if lists_items(own) and events in (None, "Items") and time != place:
            return _counted(own, place, time)
        if events := events or next((name for name in numbers if is_count(own.frame[name])), None):
            if len({place, time, events}) < 3:
                raise InputError(
                    "Choose three different columns for the unit, the period and the count."
                )
            return Panel(own, place, time, events)
    raise roles.ShapeError(
        f"Found no table with a unit, a period and a count in each "
        f"row.{cases.reshaping_advice(tables.sources)}"
    )


def _stacked(own: Cases) -> Panel | None:
    """A dated table with one column of counts for each unit."""
    frame = own.source.frame[list(own.source.kinds)]
    if (
        not own.source.frequency
        or frame.shape[1] < 2
        or not all(is_count(c) for _, c in frame.items())
    ):
        return None
    long = (
        frame.rename_axis(index="Period", columns="Unit")
        .stack()
        .dropna()
        .rename("Count")
        .reset_index()
    )
    note = f"Each column of {own.source.name} is taken as one unit's counts."
    return Panel(Cases(own.source, long), "Unit", "Period", "Count", (note,))


def _counted(own: Cases, unit: str, period: str) -> Panel:
    counts = pd.crosstab(own.frame[unit], own.frame[period])
    active = (counts.cumsum(axis=1) > 0) & (counts.iloc[:, ::-1].cumsum(axis=1) > 0)[counts.columns]
    long = counts.where(active).stack().dropna().rename("Items").reset_index()
    note = (
        f"Counted the rows of {own.source.name}, with zeros between each unit's first and "
        f"last item."
    )
    return Panel(Cases(own.source, long), unit, period, "Items", (note,))
