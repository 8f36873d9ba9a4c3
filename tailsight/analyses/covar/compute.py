"""Rolling CoVaR for every firm, or the backtest of one VaR series."""

import re
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

import pandas as pd

from analytics import Backtest, CoVaR, InputError, backtest_var, rolling_covar, rolling_var
from analytics.progress import Progress, silent
from tailsight.analyses import limits, roles
from tailsight.analyses.backtests import tested
from tailsight.analyses.covar.settings import Settings
from tailsight.analyses.firms import Firms, default_step, default_window, firms_for, guess_firms
from tailsight.workspace import Workspace

_VAR_NAMES = r"VaR|\bvar\b|var[_\d]|(?i:value.at.risk)"
_MOST_FITS = 2500
_LEAST_CORRELATION = 0.2


@dataclass(frozen=True, eq=False)
class Result:
    """Either `covar` with each firm's `tests`, or the `backtest` of `var` beside a `benchmark`."""

    settings: Settings
    firms: Firms
    covar: CoVaR | None = None
    tests: dict[str, Backtest | None] | None = None
    var: pd.Series | None = None
    backtest: Backtest | None = None
    benchmark: pd.Series | None = None
    notes: tuple[str, ...] = ()


def guess_var(tables: Workspace) -> str | None:
    return next((name for name in tables.names if re.search(_VAR_NAMES, name)), None)


def _correlations(tables: Workspace, system: str, firms: list[str]) -> tuple[float, float]:
    """The system's rank correlation with the median firm: in the same row, and a row later."""

    def find() -> tuple[float, float]:
        frame = tables.returns([*firms, system]).frame
        whole = frame.pop(system)
        three = pd.concat([frame.median(axis=1), whole, whole.shift(-1)], axis=1)
        _, same, later = three.corr("spearman").to_numpy()[0]
        return float(same), float(later)

    return tables.memo.remember((_correlations, system, *firms), find)


def _is_late(tables: Workspace, system: str, firms: list[str]) -> bool:
    """Whether the system's column runs a row behind, as a state variable's often does."""
    with suppress(InputError):  # Reported by the fit.
        same, later = _correlations(tables, system, firms)
        return same < _LEAST_CORRELATION < later / 2
    return False


def guess_system(tables: Workspace) -> str | None:
    """A market index, if it is of the firms' kind and in step with them."""
    firms = guess_firms(tables)
    market = roles.guess_market(tables, next(iter(firms), None))
    alike = market and firms and tables.is_return(market) == tables.is_return(firms[0])
    if not (market and alike) or _is_late(tables, market, firms):
        return None
    return market


def guess_series(tables: Workspace) -> str | None:
    guess, others = (
        roles.guess_response(tables),
        [n for n in tables.names if not re.search(_VAR_NAMES, n)],
    )
    return guess if guess in others else next(iter(others), None)


def default_task(tables: Workspace) -> str:
    return "backtest" if guess_var(tables) or len(tables.names) < 2 else "covar"


def default_level(var: str | None) -> float:
    """The level in a column's name, as in "VaR 99%"."""
    found = re.search(r"(?<![\d.])(99|97\.5|95|90)(?!\d)", var or "")
    return round(1 - float(found[1]) / 100, 6) if found else Settings.level


def run(tables: Workspace, settings: Settings, progress: Progress = silent) -> Result:
    roles.require_series(tables, 1)
    settings = replace(settings, task=settings.task or default_task(tables))
    return (_against_system if settings.task == "covar" else _backtest)(tables, settings, progress)


def _with_windows(settings: Settings, firms: Firms, most_windows: int) -> Settings:
    rows, state = len(firms.returns), 0 if firms.state is None else firms.state.shape[1]
    window = settings.window or max(2 * state + 4, default_window(firms.frequency, rows))
    step = settings.step or default_step(rows, window, most_windows)
    limits.check("covar", *firms.returns.shape)
    limits.check_fits((rows - window) // step, firms.returns.shape[1])
    return replace(settings, window=window, step=step)


def _against_system(tables: Workspace, settings: Settings, progress: Progress) -> Result:
    roles.require_series(tables, 2)
    system = settings.system or guess_system(tables)
    names = tuple(name for name in settings.firms or guess_firms(tables) if name != system)
    firms = firms_for(tables, replace(settings, firms=names), 1 if system else 2)
    settings = _with_windows(
        replace(settings, system=system), firms, max(50, _MOST_FITS // firms.returns.shape[1])
    )
    if settings.firm not in (None, *firms.returns):
        raise InputError(f"{settings.firm} is not among the firms. Choose another to focus on.")

    def compute() -> tuple[CoVaR, dict[str, Backtest | None]]:
        returns, whole = firms.returns, None
        if system:
            joined = tables.returns([*returns, system]).frame
            returns, whole = joined[returns.columns], joined[system]
        found = rolling_covar(
            returns,
            whole,
            firms.state,
            level=settings.level,
            window=settings.window or 0,
            step=settings.step or 1,
            direction=settings.direction,
            sizes=firms.sizes,
            progress=progress,
        )
        if not found.delta_covar.count().any():
            raise InputError(
                "No window has a firm and the system both complete and moving. Check the data."
            )
        return found, {n: tested(found.target[n], found.fitted[n], settings.level) for n in returns}

    covar, tests = tables.memo.remember(replace(settings, firm=None), compute)
    notes = []
    if system and _correlations(tables, system, list(firms.returns))[0] < _LEAST_CORRELATION:
        notes.append(
            f"{system} hardly moves with these firms, so their ranking is mostly noise. Check that "
            "its rows are not shifted, or choose another system."
        )
    return Result(settings, firms, covar=covar, tests=tests, notes=tuple(notes))


def _backtest(tables: Workspace, settings: Settings, progress: Progress) -> Result:
    name, own = settings.series or guess_series(tables), settings.var or guess_var(tables)
    if name is None or name == own:
        raise roles.ShapeError("A backtest needs a column of returns besides the VaR. Choose one.")
    use_state = bool(settings.use_state) and not own
    firms = firms_for(tables, replace(settings, firms=(name,), use_state=use_state), 1)
    most = len(firms.returns) if firms.state is None and len(firms.returns) < 20_000 else _MOST_FITS
    settings = _with_windows(replace(settings, series=name, var=own), firms, most)
    returns = firms.returns[name]
    window, step = settings.window or 0, settings.step or 1
    rolling = None
    if not own or returns.count() > window:  # One's own VaR needs no history before it.
        options: dict[str, Any] = {"level": settings.level, "window": window, "step": step}
        rolling = rolling_var(returns.dropna(), firms.state, progress=progress, **options)[name]
    var, notes = _own_var(tables, settings, returns) if own else (rolling, ())
    backtest = backtest_var(returns, var, level=settings.level)
    return Result(
        settings, firms, var=var, backtest=backtest, benchmark=rolling if own else None, notes=notes
    )


def _own_var(
    tables: Workspace, settings: Settings, returns: pd.Series
) -> tuple[pd.Series, tuple[str, ...]]:
    """The column as it was recorded, turned into a quantile of `returns`, and what that took."""
    name, source = str(settings.var), tables.source_of(str(settings.var))
    if tables.preparation.period:
        raise InputError(
            "A VaR holds for its own horizon only. Switch off resampling on the Data page."
        )
    if isinstance(source.frame.index, pd.DatetimeIndex) != isinstance(
        returns.index, pd.DatetimeIndex
    ):
        raise InputError(f"{name} cannot be lined up with the returns. Give both dates.")
    var = source.frame[tables.column_of(name)].astype(float)
    var = var[~var.index.duplicated()].shift(int(settings.var_ahead)).reindex(returns.index)
    if not var.count():
        raise InputError(f"{name} shares no dates with {settings.series}. Choose another column.")
    notes = []
    if settings.level < 0.5 and var.median() > 0:
        var = -var
        notes.append(f"{name} is mostly positive, so it was read as a loss.")
    if tables.is_return(str(settings.series)):
        percent = var.abs().median() > 10 * abs(returns.quantile(settings.level))
        if settings.var_units == "percent" or (settings.var_units == "auto" and percent):
            var = var / 100
            notes.append(f"{name} was read in percent.")
    return var, tuple(notes)
