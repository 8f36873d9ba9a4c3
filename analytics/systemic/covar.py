"""Each firm against the system: rolling VaR, CoVaR and marginal expected shortfall."""

from concurrent.futures import Executor
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from analytics.core.errors import InputError, counted, listing
from analytics.core.inputs import (
    Floats,
    as_matrix,
    as_vector,
    check_choice,
    check_count,
    check_level,
    is_constant,
)
from analytics.core.progress import Progress, silent
from analytics.core.workers import distribute
from analytics.risk.losses import rank_at, thin_tail_notes
from analytics.systemic.measures import by_firm
from analytics.systemic.panel import Panel, absentees, panel_of
from analytics.systemic.value_at_risk import level_fits, paired_fits

DIRECTIONS = ("contribution", "exposure")
FEWEST_ROWS = 15


@dataclass(frozen=True, eq=False)
class CoVaR:
    """Frames with a row per date and a column per firm. Each row rests on earlier rows only.

    For a contribution the firm is the source and the system the target; for an exposure, the
    reverse. Quantiles are of returns, so losses are negative.

    Attributes
    ----------
    var : frame
        The firm's own quantile, given the previous row's state.
    covar : frame
        The target's quantile with the source at its VaR: a stress figure.
    delta_covar : frame
        `covar` less the same with the source at its median.
    fitted, target : frame
        The target's quantile at the source's realised return, and the target's own return. Judge
        calibration on these two.
    marginal_shortfall : frame
        The firm's mean return on the window's rows where the system was in its tail.
    """

    var: pd.DataFrame
    covar: pd.DataFrame
    delta_covar: pd.DataFrame
    fitted: pd.DataFrame
    target: pd.DataFrame
    marginal_shortfall: pd.DataFrame
    returns: pd.DataFrame
    level: float
    direction: str
    notes: tuple[str, ...]


def rolling_var(
    returns: Any,
    state: Any = None,
    *,
    level: float,
    window: int,
    step: int = 1,
    executor: Executor | None = None,
    progress: Progress = silent,
) -> pd.DataFrame:
    """Each column's `level` quantile for every date, from the `window` rows before it.

    That is a quantile regression on the previous row's `state`, or with none the window's own
    quantile. It is fitted afresh every `step` rows. A window with gaps gives a gap. An
    `executor` fits the windows instead of this machine's cores.
    """
    panel, level = panel_of(returns, state, least=1), check_level(level)
    found = np.full(panel.returns.shape, np.nan)

    def piece(start: int) -> _Piece:
        return _piece(panel, panel.returns[None], start, window, step, level)

    for start, var in distribute(
        _fit_var, piece, _starts(panel, window, step), None, progress, executor
    ):
        found[start : start + step] = var
    first = _first(panel, window)
    return pd.DataFrame(found[first:], panel.dates[first:], panel.firms)


def rolling_covar(
    returns: Any,
    system: Any = None,
    state: Any = None,
    *,
    level: float,
    window: int,
    step: int = 1,
    direction: str = "contribution",
    sizes: Any = None,
    executor: Executor | None = None,
    progress: Progress = silent,
) -> CoVaR:
    """Pairwise CoVaR (Adrian and Brunnermeier, 2016), by linear quantile regressions.

    Parameters
    ----------
    system : series, optional
        Its returns. By default each firm faces the mean of the others, weighted by `sizes`, so
        that it does not explain itself.
    direction : "contribution" or "exposure"
        How the firm's distress moves the system's tail, or the system's distress the firm's.
    state, window, step, executor
        As in `rolling_var`.
    """
    check_choice("direction", direction, DIRECTIONS)
    panel, level = panel_of(returns, state, least=2 if system is None else 1), check_level(level)
    own = panel.returns
    pairs = np.array([own, _systems(panel, returns, system, sizes)])
    targets, fit = pairs[int(direction == "contribution")], partial(_fit_covar, direction)
    found, absent = np.full((5, *own.shape), np.nan), set[int]()

    def piece(start: int) -> _Piece:
        return _piece(panel, pairs, start, window, step, level)

    starts = _starts(panel, window, step)
    for start, (figures, usable) in distribute(fit, piece, starts, None, progress, executor):
        found[:, start : start + step, usable] = figures
        absent.update(np.flatnonzero(~usable))
    first, notes = _first(panel, window), (*panel.notes, *thin_tail_notes(window, level))
    if absent:
        notes += (
            f"Some windows have no figures for {listing(panel.firms[sorted(absent)])}, because the "
            "firm or the system has gaps there or never moves.",
        )
    var, covar, delta, fitted, shortfall, target, realised = (
        pd.DataFrame(values[first:], panel.dates[first:], panel.firms)
        for values in (*found, targets, own)
    )
    return CoVaR(var, covar, delta, fitted, target, shortfall, realised, level, direction, notes)


def marginal_expected_shortfall(returns: Any, system: Any, *, level: float) -> pd.Series:
    """Each column's mean return on the rows where `system` is at or beyond its `level` quantile."""
    values, firms = as_matrix(returns)
    market = _system(returns, system, len(values))
    known = ~np.isnan(market)
    if not known.any():
        raise InputError("The system has no returns on these dates. Choose another series.")
    tail = _in_tail(market[known, None], check_level(level))[:, 0]
    return pd.DataFrame(values[known][tail], columns=firms).mean().rename("marginal_shortfall")


def _in_tail(systems: Floats, level: float) -> Any:
    outward = systems if level <= 0.5 else -systems
    return outward <= np.sort(outward, axis=0)[rank_at(min(level, 1 - level), len(systems))]


def _tail_means(own: Floats, systems: Floats, level: float) -> Floats:
    tail = _in_tail(systems, level)
    return (own * tail).sum(axis=0) / tail.sum(axis=0)


def _first(panel: Panel, window: int) -> int:
    return window + bool(panel.state.size)


def _starts(panel: Panel, window: int, step: int) -> range:
    """The first row that each fit forecasts."""
    check_count("window", window, max(FEWEST_ROWS, 2 * len(panel.state_names) + 4))
    first, n = _first(panel, window), len(panel.dates)
    if n <= first:
        raise InputError(
            f"Too few rows: a window of {window:,} needs {counted(first + 1, 'row')}, and the data "
            f"have {n:,}. Use a shorter window or a longer history."
        )
    return range(first, n, check_count("step", step, 1))


class _Piece(NamedTuple):
    """Tables on the rows to fit and to forecast, and the lagged state: the latter with ones."""

    past: Floats
    ahead: Floats
    before: Floats
    now: Floats
    level: float


def _piece(
    panel: Panel, tables: Floats, start: int, window: int, step: int, level: float
) -> _Piece:
    ahead = tables[:, start : start + step]
    lagged = panel.state[np.arange(start - window, start + ahead.shape[1]) - 1]
    idle = absentees(lagged[:window], panel.state_names)
    lagged = lagged[:, [k for k in range(lagged.shape[1]) if k not in idle]]
    now = np.column_stack([np.ones(ahead.shape[1]), lagged[window:]])
    return _Piece(tables[:, start - window : start], ahead, lagged[:window], now, level)


def _fit_var(piece: _Piece, check: object = None) -> Floats:
    found, present = np.full(piece.ahead.shape[1:], np.nan), ~np.isnan(piece.past[0]).any(axis=0)
    fits = level_fits(piece.past[0][:, present], piece.before, piece.level)
    found[:, present] = piece.now @ fits.T
    return found


def _fit_covar(direction: str, piece: _Piece, check: object = None) -> tuple[Floats, Any]:
    """From the firms' and the systems' returns: five figures for the usable firms, and which."""
    past, ahead, before, now, level = piece
    usable = ~np.isnan(past).any(axis=(0, 1)) & ~is_constant(past[0]) & ~is_constant(past[1])
    past, side = past[:, :, usable], int(direction == "exposure")
    source, target = past[side], past[1 - side]
    tails, middles = (now @ level_fits(source, before, at).T for at in (level, 0.5))
    fits = paired_fits(target, before, source, level)
    bases, slopes = now @ fits[:, :-1].T, fits[:, -1]
    var = now @ level_fits(target, before, level).T if side else tails
    realised = bases + slopes * ahead[side][:, usable]
    shortfalls = np.broadcast_to(_tail_means(past[0], past[1], level), var.shape)
    return np.array(
        [var, bases + slopes * tails, slopes * (tails - middles), realised, shortfalls]
    ), usable


def _system(returns: Any, system: Any, n: int) -> Floats:
    """The system's returns on the rows of `returns`. A return is never carried forward."""
    if isinstance(returns, pd.DataFrame | pd.Series) and isinstance(system, pd.Series):
        system = system[~system.index.duplicated()].reindex(returns.index)
    if len(values := as_vector(system, "the system")) != n:
        raise InputError(f"Give the system one return for each of the {n:,} rows.")
    return values


def _systems(panel: Panel, returns: Any, system: Any, sizes: Any) -> Floats:
    """What each firm faces, in the shape of the returns."""
    if system is not None:
        given = as_matrix(returns)[0]
        values = _system(returns, system, len(given))[~np.isnan(given).all(axis=1)]
        return np.broadcast_to(values[:, None], panel.returns.shape)
    weights = ~np.isnan(panel.returns) * 1.0
    if sizes is not None:
        weights *= as_vector(by_firm(sizes, panel.firms, "size"), "the sizes")
    parts = weights * np.nan_to_num(panel.returns)
    others = weights.sum(axis=1, keepdims=True) - weights
    return (parts.sum(axis=1, keepdims=True) - parts) / np.where(others > 0, others, np.nan)
