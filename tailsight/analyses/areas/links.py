"""Finding the tables that place a panel's areas, pair them as neighbours, or list their flows.

A table counts only if it names the panel's areas, so an unrelated one is never taken.
"""

from dataclasses import dataclass

from analytics.tables.vocabulary import matching, named
from tailsight.data.choosing.cases import Cases
from tailsight.data.choosing.panel_tables import Panel
from tailsight.data.workspace import Workspace


@dataclass(frozen=True, eq=False)
class Linked:
    """A table with the columns that name areas, and for coordinates their `axes`."""

    sample: Cases
    areas: tuple[str, ...]
    axes: tuple[str, ...] = ()


@dataclass(frozen=True, eq=False)
class Links:
    places: Linked | None
    pairs: Linked | None
    flows: Linked | None


def axes_of(sample: Cases) -> tuple[str, ...]:
    """Those of the two coordinates that a table has."""
    numbers = [name for name in sample.numbers if name in sample.in_use]
    return tuple(filter(None, (named(numbers, "east"), named(numbers, "north", "latitude"))))


def links_of(tables: Workspace, panel: Panel) -> Links:
    def find() -> Links:
        sources = sorted(tables.sources, key=lambda source: (-len(source.frame), source.name))
        samples = [Cases.of(tables, source) for source in sources if source.shape != "series"]
        places = (_places(panel, sample) for sample in (panel.sample, *samples))
        pairs = (_pairs(panel, sample) for sample in samples)
        flows = (_flows(panel, sample) for sample in samples)
        return Links(*(next(filter(None, found), None) for found in (places, pairs, flows)))

    return tables.choices.remember((Links, panel), find)


def _places(panel: Panel, sample: Cases) -> Linked | None:
    if len(axes := axes_of(sample)) == 2 and (unit := panel.unit_column(sample)):
        return Linked(sample, (unit,), axes)
    return None


def _pairs(panel: Panel, sample: Cases) -> Linked | None:
    second = named(sample.in_use, "neighbour")
    others = [name for name in sample.in_use if name != second]
    if not (second and others and panel.is_named_by(sample.frame[second])):
        return None
    return Linked(sample, (matching([panel.unit], others).get(panel.unit, others[0]), second))


def _flows(panel: Panel, sample: Cases) -> Linked | None:
    origin, destination = named(sample.in_use, "origin"), named(sample.in_use, "destination")
    if origin and destination and panel.is_named_by(sample.frame[origin]):
        return Linked(sample, (origin, destination))
    return None
