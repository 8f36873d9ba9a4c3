"""Turning many series into the curves that a factor model takes."""

from typing import Any

import numpy as np
import pandas as pd

from analytics.core.errors import InputError, listing
from analytics.core.inputs import as_matrix, check_count, check_level

MOST_CURVES = 200_000


def group_labels(groups: Any, names: pd.Index) -> pd.Series:
    """Each name's group, from a mapping or labelled series, or from a list in the names' order."""
    if not isinstance(groups, pd.Series | dict):
        if len(groups) != len(names):
            raise InputError(f"Give a group for each of the {len(names):,} series.")
        return pd.Series(list(groups), names)
    labels = pd.Series(groups)
    labels = labels[~labels.index.duplicated()].reindex(names)
    if labels.hasnans:
        raise InputError(f"No group is given for {listing(names[labels.isna()])}. Add them.")
    return labels


def group_quantiles(y: Any, groups: Any, *, level: float) -> pd.DataFrame:
    """One column for each group: in every row, the quantile across the group's series."""
    values, names = as_matrix(y)
    frame = pd.DataFrame(values, y.index if isinstance(y, pd.DataFrame) else None)
    labels, level = group_labels(groups, names).to_numpy(), check_level(level)
    return pd.DataFrame(
        {name: frame.loc[:, labels == name].quantile(level, axis=1) for name in pd.unique(labels)}
    )


def episode_curves(y: Any, episodes: Any, *, points: int = 50) -> pd.DataFrame:
    """Stretch every episode of every series to the same number of points, by straight lines.

    `episodes` labels each row; a gap there leaves the row out. The columns are (series, episode).
    A series is left out of any episode in which it has fewer than two values.
    """
    values, names = as_matrix(y)
    codes, labels = pd.Series(episodes).factorize()
    if len(codes) != len(values):
        raise InputError(f"Give an episode for each of the {len(values):,} rows.")
    if len(labels) * len(names) > MOST_CURVES:
        raise InputError(f"That makes over {MOST_CURVES:,} curves. Use longer episodes.")
    grid, curves = np.linspace(0, 1, check_count("points", points, 2)), {}
    for code, rows in pd.Series(codes).groupby(codes).indices.items():
        for name, column in zip(names, values[rows].T, strict=True) if code >= 0 else ():
            if (at := np.flatnonzero(~np.isnan(column))).size > 1:
                curves[name, labels[code]] = np.interp(grid * (len(rows) - 1), at, column[at])
    if not curves:
        raise InputError("No episode holds two values of a series. Use longer episodes.")
    columns = pd.MultiIndex.from_tuples(curves, names=["series", "episode"])
    return pd.DataFrame(np.array(list(curves.values())).T, pd.Index(grid, name="position"), columns)
