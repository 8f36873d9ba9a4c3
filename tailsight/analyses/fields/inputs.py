"""A long table of cells, as an array of subjects by times by grid."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from analytics import InputError
from analytics.core import Floats, counted
from analytics.generalised import as_labels
from analytics.tables.vocabulary import named
from tailsight.analyses.fields.declaration import DECLARATION
from tailsight.data.account import Use
from tailsight.data.choosing import cases, roles
from tailsight.data.choosing.cases import Cases
from tailsight.data.choosing.panel_tables import guess_period
from tailsight.data.choosing.table_fit import Fit, best_tables, fits
from tailsight.data.sources import Source
from tailsight.data.uses import playing
from tailsight.data.workspace import Workspace

_AXES = (("east", "moneyness", "strike"), ("north", "latitude", "maturity_axis"), ("depth",))
_MOST_GAPS = 0.2


@dataclass(frozen=True, eq=False)
class Fields:
    """`axes` hold each grid axis' named positions, and `events` positions among the `times`."""

    name: str
    values: Floats
    subjects: list[str]
    times: pd.Index
    axes: list[pd.Index]
    labels: pd.Series | None
    events: list[int] | None
    warnings: tuple[str, ...]


@dataclass(frozen=True, eq=False)
class Grid:
    """A long table and its columns' parts. Any of the `values` can be the field."""

    sample: Cases
    values: list[str]
    subject: str | None
    time: str
    axes: list[str]
    label: str | None
    event: str | None

    @property
    def usual_value(self) -> str:
        return named(self.values, "observation") or self.values[0]

    def use(self, tables: Workspace, value: str) -> list[Use]:
        keys = playing("subject", [self.subject]) | {self.time: "time"} | playing("axes", self.axes)
        parts = keys | playing("class", [self.label]) | playing("events", [self.event])
        rows = self.sample.complete(keys)
        why = "with no subject, time or position"
        return self.sample.use(tables, parts | {value: "the field"}, rows, why=why)


def _grid(tables: Workspace, source: Source) -> Grid | None:
    sample = Cases.of(tables, source)
    numbers = [name for name in sample.numbers if name in sample.in_use]
    axes = [name for terms in _AXES if (name := named(numbers, *terms))]
    subject = named(sample.in_use, "grid_subject") or sample.key
    time = guess_period(sample)
    label = named(sample.in_use, "class")
    event = named(numbers, "occurrence")
    values = [name for name in sample.measures if name not in (*axes, subject, time, label, event)]
    return (
        Grid(sample, values, subject, time, axes, label, event)
        if axes and time and values
        else None
    )


def _judge(tables: Workspace, source: Source) -> Fit | None:
    """A grid has several rows at each time, which a series with a column named X has not."""
    if (grid := _grid(tables, source)) is None:
        return None
    if source.shape == "grid":
        return Fit(0, len(source.frame))
    if source.shape == "series":
        return Fit(3, len(source.frame))
    return Fit(1 if len(grid.axes) > 1 else 2, len(source.frame))


def fitting_tables(tables: Workspace) -> list[str]:
    return best_tables(tables, _judge)


def find_grid(tables: Workspace, table: str | None, value: str | None) -> Grid:
    """In the `table`, or else in the best one that has the `value` chosen."""
    names = [table] if table else []
    if value or not table:
        names += fits(tables, _judge)
    for name in names:
        if (grid := _grid(tables, tables.source_named(name))) and value in (None, *grid.values):
            return grid
    raise roles.ShapeError(
        f"Found no table with a time, a grid position and a value in each "
        f"row.{cases.reshaping_advice(tables.sources)}"
    )


def read_fields(tables: Workspace, table: str | None, value: str | None) -> Fields:
    grid = find_grid(tables, table, value)
    name = value or grid.usual_value
    return tables.memo.remember((Fields, grid.sample.source.name, name), lambda: _array(grid, name))


def _array(grid: Grid, name: str) -> Fields:
    sample, subject, time, axes = grid.sample, grid.subject, grid.time, grid.axes
    label, event = grid.label, grid.event
    DECLARATION.limit.check(len(sample.frame))
    frame = sample.frame.dropna(subset=[n for n in (subject, time, *axes) if n])
    who = frame[subject].factorize() if subject else (np.zeros(len(frame), int), pd.Index(["All"]))
    codes, labels = zip(
        who, *(frame[column].factorize(sort=True) for column in (time, *axes)), strict=True
    )
    shape = tuple(map(len, labels))
    if (cells := np.prod(shape, dtype=float)) > 20 * max(1, len(frame)) or not cells:
        raise InputError(
            "The rows do not fill a grid. Give every time the same positions, rounding them if "
            "need be."
        )
    DECLARATION.limit.check(int(cells))
    places = np.ravel_multi_index(codes, shape)
    if np.bincount(places).max() > 1:
        raise InputError(
            "Some cells come twice at one time. Add a Subject column, or average them."
        )
    values = np.full(shape, np.nan)
    values.flat[places] = frame[name].to_numpy()
    gaps = np.isnan(values)
    outside = gaps.all(axis=(0, 1))
    if (missing := int(gaps[:, :, ~outside].sum())) > _MOST_GAPS * gaps[
        :, :, ~outside
    ].size or outside.all():
        raise InputError(
            "Over a fifth of the values are missing. Give each subject every cell at every time, "
            "zeros too."
        )
    values = np.where(
        gaps,
        np.nansum(values, axis=1, keepdims=True) / (~gaps).sum(axis=1, keepdims=True).clip(1),
        values,
    )
    warnings = []
    if missing:
        warnings.append(f"Filled {counted(missing, 'gap')} with the subject's mean for that cell.")
    if outside.any():
        warnings.append(f"Took {counted(int(outside.sum()), 'cell')} with no value at all as zero.")
    classes = None
    if label:
        groups = frame[label].groupby(codes[0])
        if groups.nunique().max() > 1:
            raise InputError(f"{label} changes within a subject. Give each subject one label.")
        classes = as_labels(groups.first()).rename(label)
    events = np.unique(codes[1][frame[event].fillna(0) != 0]).tolist() if event else None
    positions = [
        axis_labels.rename(column)
        for axis_labels, column in zip(labels[1:], (time, *axes), strict=True)
    ]
    return Fields(
        name,
        values,
        list(as_labels(labels[0])),
        positions[0],
        positions[1:],
        classes,
        events or None,
        tuple(warnings),
    )
