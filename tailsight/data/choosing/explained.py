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
    lag: int = 0,
) -> Explained:
    """Line up the series once. With a `lag`, each row of `x` comes from that many rows earlier."""
    limit.check(len(tables.series(response)), 1 + len(names))
    key = ("explained", response, tuple(names), role, guessed, lag)
    return tables.memo.remember(key, lambda: _line_up(tables, response, names, role, guessed, lag))


def _line_up(
    tables: Workspace, response: str, names: Sequence[str], role: str, guessed: bool, lag: int
) -> Explained:
    if not names:
        raise roles.ShapeError(f"No series goes with {response}. Choose the {role} yourself.")
    joined = tables.returns([response, *names])
    y = joined.frame[response]
    x = joined.frame[list(names)].shift(lag)
    warnings = [*cleaning.gap_warnings(y.to_frame())]
    x = x[y.notna()]
    y = y.dropna()
    if guessed and len(y):
        x, short = cleaning.without_short_histories(x, role)
        warnings += [*short, *cleaning.unusable_columns(tables, names)]
    warnings += [*tables.notes([response, *x]), *cleaning.gap_warnings(x)]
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
    if copies := [name for name in x if x[name].equals(y)]:
        if len(copies) == x.shape[1]:
            raise InputError(f"{listing(copies)} only repeats {response}. Choose other {role}.")
        warnings.append(f"Left out as a copy of {response}: {listing(copies)}.")
        x = x.drop(columns=copies)
    x, constant = cleaning.without_constants(x, role)
    if len(x) > x.shape[1] + 1 and (span := span_of(design := Design(x, y))).redundant:
        warnings.append(f"{describe_redundant(design, span)} Such columns are left out.")
        x = x.drop(columns=[x.columns[j - 1] for j in span.redundant])
    units = tables.units([response, *x])
    shown = pd.Series({name: units.scale / tables.units([name]).scale for name in x})
    passed_over = tuple(name for name in names if name not in x)
    return Explained(x, y, units, shown, (*warnings, *constant), joined.notes, passed_over)


def explained_uses(tables: Workspace, sample: Explained, part: str, lag: int = 0) -> list[Use]:
    """The response, and the series that play this `part` in explaining it."""
    parts = {sample.name: "response"} | playing(part, sample.x)
    rows = sample.y.index
    if lag:  # The first rows give drivers only.
        grid = tables.returns(list(parts)).frame.index
        rows = rows.union(grid[grid.get_indexer(rows) - lag])
    reasons = dict.fromkeys(sample.passed_over, "too short, constant or redundant")
    return of_series(tables, parts, rows, scale_free=sample.x, passed_over=reasons)
