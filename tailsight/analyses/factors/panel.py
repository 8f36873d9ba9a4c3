"""The responses and covariates of a factor model, as the page's settings ask for them."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from analytics import InputError, episode_curves, group_quantiles
from analytics.core import counted, listing
from analytics.factors import FEWEST_ROWS
from analytics.seasonal import PERIODS
from tailsight.analyses.factors.declaration import DECLARATION
from tailsight.analyses.factors.settings import AVERAGE, Settings
from tailsight.data.choosing import cleaning, firms, roles
from tailsight.data.units import Units, span_text
from tailsight.data.workspace import Workspace

_EPISODE_POINTS = 50


@dataclass(frozen=True, eq=False)
class Panel:
    """`y` and `series` are in the units shown. They differ only where `y` holds episodes.

    `owners` names the series behind each column of `y`, and `names` those of the workspace behind
    `series`. `episodes` has the episode of each row of `series`, if they are cut.
    """

    series: pd.DataFrame
    y: pd.DataFrame
    x: pd.DataFrame | None
    sectors: pd.Series | None
    units: Units
    warnings: tuple[str, ...]
    notes: tuple[str, ...]
    names: tuple[str, ...]
    episodes: pd.Index | None

    @property
    def owners(self) -> pd.Index:
        return self.y.columns.get_level_values(0)


def series_names(tables: Workspace, settings: Settings) -> list[str]:
    drivers = settings.drivers if settings.along == "drivers" else ()
    return list(settings.series) or [
        n for n in firms.guess_firms(tables, settings.table) if n not in drivers
    ]


def sectors_of(tables: Workspace, settings: Settings) -> pd.Series | None:
    return firms.described(tables, series_names(tables, settings))[0]


def outcomes(tables: Workspace) -> dict[str, pd.Series]:
    """The numeric columns of the loaded lists, by the name of the series that they describe."""
    found: dict[str, pd.Series] = {}
    for table in tables.descriptions.values():
        rows = table.reindex([tables.column_of(name) for name in tables.names])
        found |= dict(rows.set_axis(tables.names).select_dtypes("number").items())
    return found


def outcome_of(tables: Workspace, panel: Panel, settings: Settings) -> pd.Series:
    known = {AVERAGE: panel.series.mean(), **outcomes(tables)}
    if settings.outcome not in known:
        raise InputError(f"There is no outcome {settings.outcome}. Choose {listing(known)}.")
    outcome = known[settings.outcome]
    sectors = sectors_of(tables, settings)
    summarised = settings.summary and settings.outcome != AVERAGE
    return outcome.groupby(sectors).mean() if summarised and sectors is not None else outcome


def panel_of(tables: Workspace, settings: Settings) -> Panel:
    roles.require_series(tables, 2)
    names = list(settings.series)
    drivers = list(settings.drivers) if settings.along == "drivers" else []
    if len(names) < 2:
        raise roles.ShapeError("Common factors need two or more series. Choose them.")
    joined = tables.returns([*names, *drivers])
    units = tables.units(names)
    DECLARATION.limit.check(*joined.frame.shape)
    y = joined.frame[names].dropna(how="all") * units.scale
    if len(y) < FEWEST_ROWS:
        raise roles.ShapeError(
            f"Too few rows: the series have {len(y)}, and factors need at least {FEWEST_ROWS}. Use "
            "a longer history."
        )
    y, warnings = cleaning.without_constants(y, "series")
    kept = tuple(y)
    warnings += tables.notes([*names, *drivers])
    if len({tables.is_return(name) for name in y}) > 1:
        warnings += ("Returns are mixed with other values, and the largest units will dominate.",)
    notes = [
        f"Fitted to {y.shape[1]:,} series over {counted(len(y), 'row')} ({span_text(y.index)})."
    ]
    sectors = sectors_of(tables, settings)
    if sectors is None and (settings.summary or settings.by_group):
        raise InputError("No sectors are known. Upload a list of the series with a Sector column.")
    if settings.summary:
        y = group_quantiles(y, sectors, level=settings.summary)
        sectors = None
        notes.append(f"Each sector is the {settings.summary:.0%} quantile of its members.")
    x, curves, episodes = None, y, None
    if settings.along == "drivers":
        x = joined.frame[drivers] if drivers else y
        lagged = settings.lagged or not drivers or bool(set(drivers) & set(names))
        roles.require_known_in_time(tables, drivers if lagged else ())
        x, more = cleaning.without_constants(x.shift(int(lagged)).loc[y.index], "drivers")
        warnings += more
        heading = "Drivers, from the previous row" if lagged else "Drivers"
        notes.append(f"{heading}: {listing(x)}.")
    elif settings.along == "episodes":
        episodes = _episode_of_rows(y, settings.episode)
        curves, more = _episodes(y, episodes)
        warnings += more
        notes.append(
            f"Each {settings.episode} of each series is a curve: {curves.shape[1]:,} in all."
        )
    return Panel(y, curves, x, sectors, units, warnings, (*notes, *joined.notes), kept, episodes)


def _episode_of_rows(y: pd.DataFrame, period: str) -> pd.Index:
    if not isinstance(y.index, pd.DatetimeIndex):
        raise roles.ShapeError(
            "Episodes are cut by date. Add dates, or build the factors from time."
        )
    return y.index.to_period(PERIODS[period])


def _episodes(y: pd.DataFrame, episodes: pd.Index) -> tuple[pd.DataFrame, tuple[str, ...]]:
    rows = int(np.median(episodes.value_counts()))
    curves = episode_curves(y, episodes, points=max(_EPISODE_POINTS, rows))
    curves, warnings = cleaning.without_constants(curves, "series")
    stretched = (
        f"Episodes of about {rows} rows were stretched to {_EPISODE_POINTS} points. Neighbouring "
        "points then give each other away, so the held-out loss is too good and too many factors "
        "are kept."
    )
    if rows < 0.8 * _EPISODE_POINTS:
        warnings += (stretched,)
    return curves, warnings
