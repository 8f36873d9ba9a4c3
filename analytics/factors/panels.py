"""Turning many series into the curves that a factor model takes."""

from collections.abc import Hashable
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from analytics.core.errors import InputError, listing
from analytics.core.inputs import LabelsLike, TableLike, as_matrix, check_count, check_level

GroupsLike: TypeAlias = LabelsLike | dict[Any, Hashable]
"""Each series' group, by name or in the series' order."""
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


def group_quantiles(y: TableLike, groups: GroupsLike, *, level: float) -> pd.DataFrame:
    """Reduce each group of series to one: in every row, the quantile across the group.

    Parameters
    ----------
    y : DataFrame or array of shape (n_rows, n_series)
        The series, in one unit. Gaps are skipped.
    groups : Series or dict by series, or sequence in the series' order
        Each series' group.
    level : float
        A probability; 0.05 is the lower tail.

    Returns
    -------
    DataFrame of shape (n_rows, n_groups)
        The quantiles, interpolated between the series' values.

    References
    ----------
    Chao, Härdle and Huang (2018).

    Examples
    --------
    >>> y = pd.DataFrame({"a": [1.0], "b": [3.0], "c": [10.0]})
    >>> analytics.group_quantiles(y, ["banks", "banks", "farms"], level=0.5).loc[0].to_dict()
    {'banks': 2.0, 'farms': 10.0}
    """
    values, names = as_matrix(y)
    frame = pd.DataFrame(values, y.index if isinstance(y, pd.DataFrame) else None)
    labels = group_labels(groups, names).to_numpy()
    level = check_level(level)
    return pd.DataFrame(
        {name: frame.loc[:, labels == name].quantile(level, axis=1) for name in pd.unique(labels)}
    )


def episode_curves(y: TableLike, episodes: LabelsLike, *, points: int = 50) -> pd.DataFrame:
    """Stretch every episode of every series to the same number of points, by straight lines.

    Parameters
    ----------
    y : DataFrame or array of shape (n_rows, n_series)
        The series, in time order.
    episodes : Series or array of shape (n_rows,)
        Each row's episode, by position. A gap leaves the row out.
    points : int, default 50
        The points in each curve.

    Returns
    -------
    DataFrame
        A row for each position from 0 to 1, and a column for each (series, episode). A series is
        left out of any episode in which it has fewer than two values.

    References
    ----------
    Chao, Härdle and Huang (2018).

    Examples
    --------
    >>> y = pd.DataFrame({"fund": [0.0, 4.0, 1.0, 1.0, 1.0]})
    >>> curves = analytics.episode_curves(y, ["rally"] * 2 + ["calm"] * 3, points=3)
    >>> curves["fund", "rally"].tolist()
    [0.0, 2.0, 4.0]
    """
    values, names = as_matrix(y)
    codes, labels = pd.Series(episodes).factorize()
    if len(codes) != len(values):
        raise InputError(f"Give an episode for each of the {len(values):,} rows.")
    if len(labels) * len(names) > MOST_CURVES:
        raise InputError(f"That makes over {MOST_CURVES:,} curves. Use longer episodes.")
    grid = np.linspace(0, 1, check_count("points", points, 2))
    curves = {}
    for code, rows in pd.Series(codes).groupby(codes).indices.items():
        if code < 0:  # These rows have no episode.
            continue
        for name, column in zip(names, values[rows].T, strict=True):
            if (at := np.flatnonzero(~np.isnan(column))).size > 1:
                curves[name, labels[code]] = np.interp(grid * (len(rows) - 1), at, column[at])
    if not curves:
        raise InputError("No episode holds two values of a series. Use longer episodes.")
    columns = pd.MultiIndex.from_tuples(curves, names=["series", "episode"])
    return pd.DataFrame(np.array(list(curves.values())).T, pd.Index(grid, name="position"), columns)
