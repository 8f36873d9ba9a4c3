"""A long table of cells, as an array of subjects by times by grid."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from analytics import InputError
from analytics.errors import counted
from analytics.generalised.families import as_labels
from analytics.inputs import Floats
from tailsight.analyses import cases, limits, roles
from tailsight.analyses.cases import Cases, named
from tailsight.analyses.panel_tables import guess_period
from tailsight.workspace import Workspace

_AXES = ("x|lon|long(itude)?|moneyness|strike", "y|lat(itude)?|maturity|tenor", "z|depth|height")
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


def read_fields(tables: Workspace, value: str | None) -> Fields:
    return tables.memo.remember((Fields, value), lambda: _read(tables, value))


def _read(tables: Workspace, value: str | None) -> Fields:
    for own in (Cases.of(tables, source) for source in reversed(tables.sources)):
        axes = [name for pattern in _AXES if (name := named(own.numbers, pattern))]
        subject, time = (
            named(own.names, "subject|portfolio|unit", cases.KEY_NAMES),
            guess_period(own),
        )
        label, event = named(own.names, "label|class"), named(own.numbers, "event")
        others = [name for name in own.numbers if name not in (*axes, subject, time, label, event)]
        if axes and time and others and (value is None or value in others):
            return _array(
                own, value or named(others, "value") or others[0], subject, time, axes, label, event
            )
    raise roles.ShapeError(
        f"Found no table with a time, a grid position and a value in each "
        f"row.{cases.reshaping_advice(tables.sources)}"
    )


def _array(
    own: Cases,
    name: str,
    subject: str | None,
    time: str,
    axes: list[str],
    label: str | None,
    event: str | None,
) -> Fields:
    limits.check("fields", len(own.frame))
    frame = own.frame.dropna(subset=[n for n in (subject, time, *axes) if n])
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
    limits.check("fields", int(cells))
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
    warnings = [f"Filled {counted(missing, 'gap')} with the subject's mean for that cell."] * bool(
        missing
    )
    warnings += [
        f"Took {counted(int(outside.sum()), 'cell')} with no value at all as zero."
    ] * bool(outside.any())
    classes = None
    if label:
        groups = frame[label].groupby(codes[0])
        if groups.nunique().max() > 1:
            raise InputError(f"{label} changes within a subject. Give each subject one label.")
        classes = as_labels(groups.first()).rename(label)
    events = np.unique(codes[1][frame[event].fillna(0) != 0]).tolist() if event else None
    positions = [own.rename(column) for own, column in zip(labels[1:], (time, *axes), strict=True)]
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
