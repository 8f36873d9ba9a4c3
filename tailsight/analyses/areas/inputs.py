"""A balanced panel of areas, with its neighbours, covariates and flows."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from analytics import InputError, Neighbours
from analytics.core import choose_among, counted, listing
from analytics.generalised import as_labels
from analytics.panels import period_labels, period_numbers
from analytics.spatial import FEWEST_PERIODS, Definition, Group, definitions, flow_group
from analytics.tables.vocabulary import named
from tailsight.analyses.areas.declaration import DECLARATION
from tailsight.analyses.areas.links import Linked, Links, axes_of, links_of
from tailsight.analyses.areas.settings import Settings
from tailsight.data.account import Use
from tailsight.data.choosing import cases, roles
from tailsight.data.choosing.panel_tables import Panel, guess_period
from tailsight.data.uses import playing
from tailsight.data.workspace import Workspace

FLOWS = "Flows"
_MOST_PERIODS = 1000


@dataclass(frozen=True, eq=False)
class Areas:
    """`counts` has a row for each period and a column for each area. `places` are coordinates."""

    counts: pd.DataFrame
    neighbours: Neighbours
    places: pd.DataFrame | None
    baseline: Definition
    groups: dict[str, Group]
    notes: tuple[str, ...]
    warnings: tuple[str, ...]
    uses: list[Use]


def covariates(panel: Panel) -> list[str]:
    taken = panel.unit, panel.period, panel.count, *axes_of(panel.sample)
    return [name for name in panel.sample.measures if name not in taken]


def group_options(tables: Workspace, panel: Panel) -> tuple[list[str], list[str]]:
    """The groups that are tested by default, and the single columns that can be."""
    groups = cases.by_group(covariates(panel))
    single = groups.pop("", [])
    return [*groups, FLOWS] if links_of(tables, panel).flows else [*groups], single


def read_areas(tables: Workspace, panel: Panel, settings: Settings) -> Areas:
    names = [name for name in covariates(panel) if name not in settings.ignored]
    frame = panel.sample.frame.dropna(subset=[panel.unit, panel.period])
    DECLARATION.limit.check(len(frame), 1 + len(names))
    codes, units = as_labels(frame[panel.unit]).factorize()
    numbers = period_numbers(frame[panel.period])
    if (
        not FEWEST_PERIODS <= (span := numbers.max(initial=-1) + 1) <= _MOST_PERIODS
        or len(units) < 4
    ):
        raise roles.ShapeError(
            f"This needs 4 areas or more, and {FEWEST_PERIODS} to {_MOST_PERIODS:,} evenly spaced "
            f"periods."
        )
    DECLARATION.limit.check(span * len(units), 1 + len(names))
    if pd.Series(numbers * len(units) + codes).duplicated().any():
        raise InputError("Some areas have several rows in one period. Add those up.")
    values = np.full((span, len(units), 1 + len(names)), np.nan)
    values[numbers, codes] = np.column_stack(
        [panel.sample.amounts(panel.count)[frame.index], frame[names]]
    )
    warnings = list(panel.sample.warnings)
    notes = list(panel.notes)
    if settings.zeros:
        values[..., 0] = np.nan_to_num(values[..., 0])
        values = pd.DataFrame(values.reshape(span, -1)).ffill().to_numpy().reshape(values.shape)
    if (whole := ~np.isnan(values).any(axis=(0, 2))).sum() < max(4, len(units) / 2):
        raise InputError(
            f"Only {whole.sum():,} of {len(units):,} areas have every value in every period. Fill "
            f"the gaps, "
            "ignore columns that have them, or switch on Absent rows are zero."
        )
    if not whole.all():
        warnings.append(
            f"Left out {counted(int((~whole).sum()), 'area')} with gaps: "
            f"{listing(units[~whole], 4)}."
        )
    labels = period_labels(frame[panel.period]).groupby(numbers).first()
    values = values[:, whole]
    periods = [labels.get(number, f"Period {number + 1}") for number in range(span)]
    counts = pd.DataFrame(values[..., 0], periods, units[whole])
    if values[..., 0].min() < 0:
        raise InputError(
            f"{panel.count} has negative values, so it is no count. Choose another column."
        )
    links = links_of(tables, panel)
    places = None
    uses = panel.use(
        tables, playing("covariates", names), passed_over=playing("ignored", settings.ignored)
    )
    if found := links.places:
        keys = panel.units_in(found.sample.frame[found.areas[0]])
        places = found.sample.frame[list(found.axes)].groupby(keys).first().reindex(counts.columns)
        parts = playing("unit", found.areas) | playing("coordinates", found.axes)
        uses += found.sample.use(tables, parts, keys.isin(counts.columns), why="of other areas")
    if links.pairs:
        uses += links.pairs.sample.use(tables, playing("neighbours", links.pairs.areas))
    neighbours = _neighbours(panel, links, counts.columns, places, settings, notes)
    usual, single = group_options(tables, panel)
    chosen = list(settings.groups)
    members = cases.by_group(names) | {name: [name] for name in single}
    if unknown := [name for name in chosen if name not in usual + single]:
        raise InputError(f"There is no group {listing(unknown)}. {choose_among(usual + single)}")

    def part(columns: list[str]) -> Definition:
        return Definition(columns, values[..., [1 + names.index(name) for name in columns]])

    tested = {
        name: present
        for name in chosen
        if (present := [n for n in members.get(name, ()) if n in names])
    }
    groups = {name: definitions(*part(columns)) for name, columns in tested.items()}
    if FLOWS in chosen and links.flows:
        times = pd.Series(numbers, frame[panel.period].to_numpy()).groupby(level=0).first()
        matrices, used = _flows(tables, panel, links.flows, counts, times, warnings)
        kinds = flow_group(matrices, values[..., 0])
        uses = uses + used
        groups[FLOWS] = (
            kinds if settings.flows == "auto" else {settings.flows: kinds[settings.flows]}
        )
    baseline = part(
        [name for name in names if not any(name in columns for columns in tested.values())]
    )
    return Areas(
        counts,
        neighbours,
        places,
        baseline,
        groups,
        tuple(notes),
        (*warnings, *neighbours.notes),
        uses,
    )


def _neighbours(
    panel: Panel,
    links: Links,
    units: pd.Index,
    places: pd.DataFrame | None,
    settings: Settings,
    notes: list[str],
) -> Neighbours:
    if pairs := links.pairs:
        notes.append(f"Neighbours are the pairs in {pairs.sample.source.name}, in both directions.")
        return Neighbours(
            units, pairs.sample.frame[list(pairs.areas)].apply(panel.units_in).dropna()
        )
    if places is None:
        raise roles.ShapeError(
            "The areas need neighbours: columns X and Y, or a second table with Area and Neighbour."
        )
    points = places.copy()
    if named(points.columns, "latitude"):
        points.iloc[:, 0] *= np.cos(np.radians(points.iloc[:, 1].mean()))
    notes.append(
        f"Each area's neighbours are its {settings.nearest} nearest, and those that it is "
        f"nearest to."
    )
    return Neighbours.nearest(points, settings.nearest)


def _flows(
    tables: Workspace,
    panel: Panel,
    flows: Linked,
    counts: pd.DataFrame,
    times: pd.Series,
    warnings: list[str],
) -> tuple[list[Any], list[Use]]:
    """Each period's matrix. A table without periods holds for all of them."""
    sample = flows.sample
    ends = flows.areas
    period = guess_period(flows.sample)
    frame = sample.frame
    first, second = (counts.columns.get_indexer(panel.units_in(frame[name])) for name in ends)
    volume = next((name for name in sample.measures if name not in (*ends, period)), None)
    sizes = frame[volume].to_numpy() if volume else np.ones(len(first))
    numbers = times.reindex(frame[period].to_numpy()).to_numpy() if period else np.zeros(len(first))
    usable = (first >= 0) & (second >= 0) & (sizes >= 0) & ~np.isnan(numbers)
    if not usable.any():
        raise InputError(
            f"No flow in {sample.source.name} fits the panel's areas and periods. Write them alike."
        )
    if lost := int((~usable).sum()):
        warnings.append(
            f"Left out {counted(lost, 'flow')} with an unknown area or period, or no valid volume."
        )
    rows = (usable & (numbers == (number if period else 0)) for number in range(len(counts)))
    matrices = [
        sparse.csr_array((sizes[at], (first[at], second[at])), shape=(counts.shape[1],) * 2)
        for at in rows
    ]
    parts = playing("flows", [*ends, period, volume])
    why = "with an unknown area, period or volume"
    return matrices, sample.use(tables, parts, pd.Series(usable), why=why)
