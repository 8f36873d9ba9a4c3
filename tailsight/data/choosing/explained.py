"""A response and the series that may explain it, lined up on their complete rows."""

from collections.abc import Sequence
from dataclasses import dataclass

import pandas as pd

from analytics import InputError
from analytics.core import counted, listing, require_variation
from analytics.regression import Design, describe_redundant, span_of
from tailsight.data.account import Use
from tailsight.data.choosing import cleaning, roles
from tailsight.data.units import Units
from tailsight.data.uses import of_series, playing
from tailsight.data.workspace import Workspace
from tailsight.framework import limits

FEWEST_ROWS = 30


@dataclass(frozen=True, eq=False)
class Explained:
    """`x` has no constant column and, given enough rows, no collinear one.

    `units` are the response's. A coefficient times its entry in `shown` is in the units that the
    page shows, where returns are in percent. `passed_over` are the series that could not be kept.
    """

    x: pd.DataFrame
    y: pd.Series
    units: Units
    shown: pd.Series
    warnings: tuple[str, ...]
    notes: tuple[str, ...]
    passed_over: tuple[str, ...]

    @property
    def name(self) -> str:
        return str(self.y.name)


def explained_by(
    limit: limits.Limit,
    tables: Workspace,
    response: str,
    names: Sequence[str],
    role: str,
    guessed: bool,
) -> Explained:
    """Line up the series once."""
    limit.check(len(tables.series(response)), 1 + len(names))
    key = ("explained", response, tuple(names), role, guessed)
    return tables.memo.remember(key, lambda: _line_up(tables, response, names, role, guessed))


def _line_up(
    tables: Workspace, response: str, names: Sequence[str], role: str, guessed: bool
) -> Explained:
    if not names:
        raise roles.ShapeError(f"No series goes with {response}. Choose the {role} yourself.")
    joined = tables.returns([response, *names])
    x, y, warnings = complete_rows(
        tables, joined.frame[list(names)], joined.frame[response], role, guessed
    )
    if guessed:
        warnings += cleaning.unusable_columns(tables, names)
    x, more = without_redundant(x, y, role)
    units = tables.units([response, *x])
    shown = pd.Series({name: units.scale / tables.units([name]).scale for name in x})
    passed_over = tuple(name for name in names if name not in x)
    return Explained(x, y, units, shown, (*warnings, *more), joined.notes, passed_over)


def complete_rows(
    tables: Workspace,
    x: pd.DataFrame,
    y: pd.Series,
    role: str,
    guessed: bool,
    series: Sequence[str] | None = None,
) -> tuple[pd.DataFrame, pd.Series, list[str]]:
    """The rows without gaps, and warnings. `series` are those behind `x`, if not its columns."""
    response = str(y.name)
    warnings = [*cleaning.gap_warnings(y.to_frame())]
    x, y = x[y.notna()], y.dropna()
    offered = x.columns
    if guessed and len(y):
        x, short = cleaning.without_short_histories(x, role)
        warnings += short
    dropped = offered.difference(x.columns)
    used = [name for name in (x if series is None else series) if name not in dropped]
    warnings += [*tables.notes([response, *used]), *cleaning.gap_warnings(x)]
    complete = x.notna().all(axis=1)
    if len(y) and (share := complete.mean()) < 0.8:
        late = x.columns[x.count() < 0.8 * len(y)]
        cause = f", mostly for want of {listing(late)}" if len(late) else ""
        warnings.append(f"Only {share:.0%} of the rows of {response} are used{cause}.")
    x, y = x[complete], y[complete]
    if len(y) < FEWEST_ROWS:
        raise roles.ShapeError(
            f"Too few rows: {response} and its {role} share {counted(len(y), 'complete row')}, and "
            f"at least {FEWEST_ROWS} are needed. Use a longer history, or leave out series with "
            "gaps."
        )
    require_variation(y.to_numpy(), response)
    return x, y, warnings


def without_redundant(x: pd.DataFrame, y: pd.Series, role: str) -> tuple[pd.DataFrame, list[str]]:
    """Without copies of the response, constants and collinear columns, and warnings on those."""
    warnings = []
    if copies := [name for name in x if x[name].equals(y)]:
        if len(copies) == x.shape[1]:
            raise InputError(f"{listing(copies)} only repeats {y.name}. Choose other {role}.")
        warnings.append(f"Left out as a copy of {y.name}: {listing(copies)}.")
        x = x.drop(columns=copies)
    x, constant = cleaning.without_constants(x, role)
    if len(x) > x.shape[1] + 1 and (span := span_of(design := Design(x, y))).redundant:
        warnings.append(f"{describe_redundant(design, span)} Such columns are left out.")
        x = x.drop(columns=[x.columns[j - 1] for j in span.redundant])
    return x, [*warnings, *constant]


def explained_uses(tables: Workspace, sample: Explained, part: str) -> list[Use]:
    """The response, and the series that play this `part` in explaining it."""
    parts = {sample.name: "response"} | playing(part, sample.x)
    reasons = dict.fromkeys(sample.passed_over, "too short, constant or redundant")
    return of_series(tables, parts, sample.y.index, scale_free=sample.x, passed_over=reasons)
