"""Each firm against the system: rolling VaR, CoVaR and marginal expected shortfall."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from analytics.errors import InputError, counted, listing
from analytics.inputs import (
    Floats,
    as_matrix,
    as_vector,
    check_choice,
    check_count,
    check_level,
    is_constant,
)
from analytics.losses import rank_at, thin_tail_notes
from analytics.progress import Progress, silent
from analytics.systemic.measures import by_firm
from analytics.systemic.panel import Panel, absentees, panel_of
from analytics.systemic.value_at_risk import level_fits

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
    progress: Progress = silent,
) -> pd.DataFrame:
    """Each column's `level` quantile for every date, from the `window` rows before it.

    That is a quantile regression on the previous row's `state`, or with none the window's own
    quantile. It is fitted afresh every `step` rows. A window with gaps gives a gap.
    """
    panel, level = panel_of(returns, state, least=1), check_level(level)
    found = np.full(panel.returns.shape, np.nan)
    for past, ahead, before, now in _windows(panel, window, step, progress):
        present = ~np.isnan(panel.returns[past]).any(axis=0)
        found[ahead, present] = now @ level_fits(panel.returns[past][:, present], before, level).T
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
    state, window, step
        As in `rolling_var`.
    """
    check_choice("direction", direction, DIRECTIONS)
    panel, level = panel_of(returns, state, least=2 if system is None else 1), check_level(level)
    own, systems = panel.returns, _systems(panel, returns, system, sizes)
    sources, targets = (own, systems) if direction == "contribution" else (systems, own)
    found, absent = np.full((5, *own.shape), np.nan), set[int]()
    for past, ahead, before, now in _windows(panel, window, step, progress):
        pairs = np.array([own[past], systems[past]])
        usable = ~np.isnan(pairs).any(axis=(0, 1)) & ~is_constant(pairs[0]) & ~is_constant(pairs[1])
        absent.update(np.flatnonzero(~usable))
        source, target = sources[past][:, usable], targets[past][:, usable]
        tails, middles = (now @ level_fits(source, before, at).T for at in (level, 0.5))
        fits = np.reshape(
            [
                level_fits(y[:, None], np.column_stack([before, x]), level)[0]
                for x, y in zip(source.T, target.T, strict=True)
            ],
            (-1, now.shape[1] + 1),
        )
        bases, slopes = now @ fits[:, :-1].T, fits[:, -1]
        shortfalls = _tail_means(pairs[0][:, usable], pairs[1][:, usable], level)
        var = tails if sources is own else now @ level_fits(target, before, level).T
        realised = bases + slopes * sources[ahead, usable]
        figures = (var, bases + slopes * tails, slopes * (tails - middles), realised, shortfalls)
        for store, figure in zip(found, figures, strict=True):
            store[ahead, usable] = figure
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


def _windows(
    panel: Panel, window: int, step: int, progress: Progress
) -> Iterator[tuple[slice, slice, Floats, Floats]]:
    """The rows to fit and to forecast, and the lagged state for each; the latter with ones."""
    check_count("window", window, max(FEWEST_ROWS, 2 * len(panel.state_names) + 4))
    first, n = _first(panel, window), len(panel.dates)
    if n <= first:
        raise InputError(
            f"Too few rows: a window of {window:,} needs {counted(first + 1, 'row')}, and the data "
            f"have {n:,}. Use a shorter window or a longer history."
        )
    lagged = np.roll(panel.state, 1, axis=0)
    for start in range(first, n, check_count("step", step, 1)):
        past, ahead = slice(start - window, start), slice(start, start + step)
        idle = absentees(lagged[past], panel.state_names)
        used = [k for k in range(lagged.shape[1]) if k not in idle]
        now = lagged[ahead][:, used]
        yield past, ahead, lagged[past][:, used], np.column_stack([np.ones(len(now)), now])
        progress((start - first + 1) / (n - first))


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
