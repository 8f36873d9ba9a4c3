"""Picking the two things to compare, and comparing them."""

from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

import pandas as pd

from analytics import Comparison, InputError, compare_samples, compare_with_law
from analytics.core import Progress, counted, require_variation, silent
from analytics.distributions import FAMILIES, MIN_ROWS
from analytics.inference import is_serially_dependent
from tailsight.analyses.comparison.declaration import DECLARATION
from tailsight.analyses.comparison.settings import Settings
from tailsight.data.account import Use
from tailsight.data.choosing import cleaning, roles
from tailsight.data.choosing.table_choice import series_tables, table_of
from tailsight.data.units import Units, span_text
from tailsight.data.uses import of_series, playing
from tailsight.data.workspace import Workspace
from tailsight.framework.results import AnalysisResult

Period = tuple[str, str]
"""First and last day as YYYY-MM-DD or, for undated rows, row numbers counted from 1."""


@dataclass(frozen=True, eq=False)
class Result(AnalysisResult):
    """A comparison of `sample` with `reference`, which is None for a fitted law."""

    settings: Settings
    comparison: Comparison
    sample: pd.Series
    reference: pd.Series | None
    sample_name: str
    reference_name: str
    paired: bool
    high_is_bad: bool
    units: Units
    warnings: tuple[str, ...]
    notes: tuple[str, ...]

    def settings_used(self) -> Settings:
        return replace(
            self.settings,
            paired=self.paired,
            block_size=self.comparison.block_size,
            bin_size=self.comparison.goodness.bin_size,
        )


def _usual_series(tables: Workspace, settings: Settings) -> str | None:
    """The first series beside the index, so that the page opens on a stock against its index."""
    target = roles.guess_target(tables, settings.table)
    others = [
        name
        for name in (roles.peers(tables, target) if target else ())
        if tables.is_return(name) == tables.is_return(str(target))
        and tables.meaning_of(name).is_outcome == tables.meaning_of(str(target)).is_outcome
        and settings.table in (None, tables.source_of(name).name)
    ]
    return next(iter(others), target)


def fitting_tables(tables: Workspace) -> list[str]:
    return series_tables(tables)


def resolve(tables: Workspace, settings: Settings) -> Settings:
    name = settings.series or _usual_series(tables, settings)
    if name is None:
        return settings
    reference = settings.reference or roles.counterpart(tables, name)
    comparable = reference and tables.is_return(reference) == tables.is_return(name)
    against = settings.against or ("series" if comparable or settings.reference else "law")
    settings = replace(settings, table=table_of(tables, [name]), series=name, against=against)
    if against == "series":
        return replace(settings, reference=reference)
    with suppress(InputError):  # Too few rows, which `run` reports.
        if against == "period":
            first, second = halves(tables.series(name))
            periods = (settings.period or second, settings.reference_period or first)
            return replace(settings, period=periods[0], reference_period=periods[1])
    return settings


def uses(tables: Workspace, result: Result) -> list[Use]:
    series = playing("series", [result.settings.series])
    rows = result.sample.index
    if result.reference is None:
        return of_series(tables, series, rows)
    if result.settings.against == "period":
        rows = rows.union(result.reference.index)
        return of_series(tables, series, rows, why="outside both periods")
    parts = series | playing("reference", [result.settings.reference])
    return of_series(tables, parts, rows if result.paired else None)


def halves(series: pd.Series) -> tuple[Period, Period]:
    """The first and second half of a series."""
    _require_rows(series, str(series.name), 2 * MIN_ROWS)
    index = series.index
    middle = len(series) // 2
    if isinstance(index, pd.DatetimeIndex):
        # A period holds whole days, so an intraday series is cut between two.
        index = index.normalize().unique()
        if len(index) < 2:
            raise InputError("All rows fall on one day, so there are no two periods to compare.")
        middle = len(index) // 2
        ends = index[[0, middle - 1, middle, -1]].strftime("%Y-%m-%d")
    else:
        ends = (index[[0, middle - 1, middle, -1]] + 1).astype(str)
    return (ends[0], ends[1]), (ends[2], ends[3])


def run(tables: Workspace, settings: Settings, progress: Progress = silent) -> Result:
    # The resampling is the slow part, and it is the same at every confidence.
    usual = replace(resolve(tables, settings), confidence=Settings.confidence)
    result = tables.memo.remember(("comparison", usual), lambda: _compare(tables, usual, progress))
    return replace(
        result,
        settings=replace(result.settings, confidence=settings.confidence),
        comparison=result.comparison.at_confidence(settings.confidence),
    )


def _compare(tables: Workspace, settings: Settings, progress: Progress) -> Result:
    roles.require_series(tables, 1)
    name = roles.require_main(tables, settings.series)
    sample = tables.series(name)
    reference = None
    used = [name]
    paired = dependent = False
    warnings = list[str]()
    notes = list[str]()

    if settings.against == "law":
        reference_name = f"the fitted {FAMILIES[settings.law]} law"
    elif settings.against == "period":
        # A calm period and a wild one can each look independent on its own.
        dependent = is_serially_dependent(sample.to_numpy())
        first, second = halves(sample)
        reference = _within(sample, settings.reference_period or first)
        sample = _within(sample, settings.period or second)
        name, reference_name = (f"{name} in {span_text(p.index)}" for p in (sample, reference))
        if shared := len(sample.index.intersection(reference.index)):
            warnings.append(
                f"The periods share {counted(shared, 'row')}, which makes them look more alike "
                "than the tests expect."
            )
    else:
        roles.require_series(tables, 2)
        reference_name = roles.require_main(tables, settings.reference)
        if reference_name == name:
            raise InputError(f"Both sides are {name}. Choose another reference.")
        reference = tables.series(reference_name)
        used = [name, reference_name]
        if settings.paired and (joined := cleaning.paired_returns(tables, name, [reference_name])):
            both = joined.frame.dropna()
            paired = True
            sample, reference = both[name], both[reference_name]
            notes += joined.notes
            warnings += cleaning.gap_warnings(joined.frame)
        units = [tables.units([one]) for one in used]
        if units[0].percent != units[1].percent or (units[0] != units[1] and not paired):
            warnings.append(
                f"The two are measured differently ({units[0].name} and {units[1].name}). "
                "Check their meaning and frequency on the Data page."
            )

    DECLARATION.limit.check(max(len(sample), 0 if reference is None else len(reference)))
    for one in () if paired else used:
        warnings += cleaning.gap_warnings(tables.returns([one]).frame)
    _require_rows(sample, name)
    options: dict[str, Any] = {key: getattr(settings, key) for key in ("bin_size", "draws", "seed")}
    if reference is None:
        comparison = compare_with_law(sample, settings.law, progress=progress, **options)
    else:
        _require_rows(reference, reference_name)
        comparison = compare_samples(
            sample,
            reference,
            paired=paired,
            block_size=settings.block_size,
            dependent=dependent,
            progress=progress,
            **options,
        )
    return Result(
        settings=settings,
        comparison=comparison,
        sample=sample,
        reference=reference,
        sample_name=name,
        reference_name=reference_name,
        paired=paired,
        high_is_bad=roles.is_loss(tables, used[0]),
        units=tables.units(used if paired else used[:1]),
        warnings=(*warnings, *tables.notes(used)),
        notes=tuple(notes),
    )


def _require_rows(series: pd.Series, name: str, least: int = MIN_ROWS) -> None:
    if len(series) < least:
        raise roles.ShapeError(
            f"Too few rows: {name} has {counted(len(series), 'value')}, and at least {least} are "
            "needed. Use a longer history."
        )
    require_variation(series.to_numpy(), name)


def _within(series: pd.Series, period: Period) -> pd.Series:
    try:
        if isinstance(series.index, pd.DatetimeIndex):
            part = series.loc[period[0] : period[1]]
        else:
            part = series.loc[int(period[0]) - 1 : int(period[1]) - 1]
    except (TypeError, ValueError) as error:
        raise InputError("Give a period as two dates, or two row numbers if undated.") from error
    if len(part) < MIN_ROWS:
        raise InputError(
            f"Too few rows: {period[0]} to {period[1]} holds {len(part)}, and at least {MIN_ROWS} "
            "are needed. Widen the period."
        )
    return part
