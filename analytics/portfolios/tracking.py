"""Index tracking by matching quantiles, refitted on a rolling window."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from analytics.core import plotting
from analytics.core.errors import InputError, counted, listing
from analytics.core.inputs import (
    as_matrix,
    as_vector,
    check_choice,
    check_count,
    check_number,
    is_constant,
    rank_range,
)
from analytics.core.progress import Progress, silent, step
from analytics.core.results import Figures, Result, SummaryTables
from analytics.distributions.match_problem import MIN_ROWS, ROWS_PER_POSITION, MatchProblem
from analytics.portfolios.performance import return_statistics, wealth

INDEX = "Index"
STRATEGIES = ("MQE-LASSO", "OLS-LASSO", "MQE", "OLS")
REFITS = {"yearly": "Y", "quarterly": "Q", "monthly": "M", "never": "M"}
_LEAST_COVERAGE = 0.9
_LEAST_NET_SHARE = 0.01
_SHARE_STEP = 0.05
_BISECTIONS = 6

Fit = tuple[pd.Series, bool]
"""Coefficients, and whether their iteration converged."""


@dataclass(frozen=True, eq=False)
class TrackingResult(Result):
    """The out-of-sample record of an index and of four portfolios that track it.

    "MQE" matches the index's quantiles and "OLS" its returns date by date. "MQE-LASSO" and
    "OLS-LASSO" do the same with a bound on the weights.

    Attributes
    ----------
    returns : DataFrame
        By date, for the "Index" and each strategy, as fractions. They are simple returns, or of the
        input's kind in the paper recipe.
    wealth : DataFrame
        The growth of one unit, from the last date before trading.
    weights : dict of DataFrame
        For each strategy, the candidates' weights by the first date on which they are held. Rows
        sum to 1, or to 0 while in cash.
    refits : DataFrame
        By date and strategy: the `bound_share` used, `positions`, `gross_exposure`, `short_sales`
        and whether the fit `converged`.
    statistics : DataFrame
        By strategy, per period: the returns' `mean`, `maximum`, `minimum`, `deviation` and
        `negative_mean` (the mean of those below zero), the `tracking_error` (the standard deviation
        of the difference from the index) and the `correlation`. Then come `final_wealth`, and the
        mean `positions`, `gross_exposure` and `short_sales` over the refits.
    notes : tuple of str
        Caveats, such as data that were left out.
    """

    _title = "Index tracking, out of sample"

    returns: pd.DataFrame
    wealth: pd.DataFrame
    weights: dict[str, pd.DataFrame]
    refits: pd.DataFrame
    statistics: pd.DataFrame
    notes: tuple[str, ...]

    def plot(self) -> "plotting.Figure":
        """Draw the wealth of the index and of each strategy, and return the Plotly figure."""
        return plotting.line_plot(
            self.wealth, title=self._title, x_title="Date", y_title="Value of one unit invested"
        )

    def _figures(self) -> Figures:
        errors = self.statistics["tracking_error"].drop(INDEX).sort_values()
        return {
            "closest": errors.index[0],
            "tracking_error": errors.iloc[0],
            "rows": len(self.returns),
            "refits": len(self.refits) // len(STRATEGIES),
        }

    def _tables(self) -> SummaryTables:
        shown = ["mean", "deviation", "tracking_error", "correlation", "final_wealth", "positions"]
        return {"Per period": self.statistics[shown]}


def track_index(
    returns: pd.DataFrame,
    index: pd.Series,
    *,
    gross_exposure: float = 1.5,
    bound_share: float = 0.9,
    quantile_range: tuple[float, float] = (0, 1),
    window: int = 36,
    refit: str = "yearly",
    log_returns: bool = False,
    recipe: str = "standard",
    tolerance: float = 1e-3,
    progress: Progress = silent,
) -> TrackingResult:
    """Backtest portfolios that track an index, each fitted only on earlier rows.

    The weights are a fit's coefficients, scaled to sum to 1. Portfolios are rebalanced to them
    every period, free of costs. A candidate is eligible at a refit if it has returns on 90% of the
    window's rows, and its gaps count as zero.

    Parameters
    ----------
    returns : DataFrame of shape (n_dates, n_candidates)
        The candidates' returns as fractions, on ascending dates.
    index : Series
        The index's returns as fractions, on ascending dates.
    gross_exposure : float, default 1.5
        The most that the absolute weights of the two LASSO strategies may add up to; 1 bars short
        sales. Plain OLS and MQE are unconstrained benchmarks.
    bound_share : float, default 0.9
        The LASSO bound as a share of the unconstrained L1 norm (the paper's delta). It is lowered
        at a refit as far as the exposure limit requires.
    quantile_range : pair of float, default (0, 1)
        The levels between which quantiles are matched. (0, 0.3) matches only the lowest 30%.
    window : int, default 36
        The calendar months of history behind each fit.
    refit : {"yearly", "quarterly", "monthly", "never"}, default "yearly"
        How often the weights are fitted again.
    log_returns : bool, default False
        Whether the inputs are log returns.
    recipe : {"standard", "paper"}, default "standard"
        The paper averages log returns with the weights, which understates what a portfolio earns.
        The standard recipe averages simple returns.
    tolerance : float, default 0.001
        When the matching iteration stops, as in `match_quantiles`.
    progress : callable, optional
        Called with the share of the work that is done, from 0 to 1.

    Returns
    -------
    TrackingResult
        Each strategy's weights, returns and tracking error.

    References
    ----------
    Sgouropoulos, Yao and Yastremiz (2015), Journal of the American Statistical Association 110,
    section 8.

    Examples
    --------
    >>> rng = np.random.default_rng(0)
    >>> dates = pd.bdate_range("2022-01-01", "2023-12-31")
    >>> returns = pd.DataFrame(rng.normal(0, 0.01, (len(dates), 2)), dates, ["A", "B"])
    >>> index = returns @ [0.7, 0.3] + rng.normal(0, 0.0005, len(dates))
    >>> tracking = analytics.track_index(returns, index, window=12)
    >>> tracking.weights["OLS"].iloc[-1].round(1).to_dict()
    {'A': 0.7, 'B': 0.3}
    """
    check_number("gross_exposure", gross_exposure, 1)
    check_number("bound_share", bound_share, 0.01, 1)
    check_choice("refit", refit, REFITS)
    check_choice("recipe", recipe, ("standard", "paper"))
    x, y, notes = _dated(returns, index)
    schedule = _schedule(y.index, check_count("window", window, 1), refit)

    held = {name: pd.Series(0.0, index=x.columns) for name in STRATEGIES}
    history: dict[str, dict[pd.Timestamp, pd.Series]] = {name: {} for name in STRATEGIES}
    trouble: dict[str, list[str]] = {}
    records = {}
    failures = []
    for number, (first, start) in enumerate(schedule):
        date = y.index[start]
        report = step(progress, number, len(schedule))
        try:
            problem, warnings = _window_problem(x.iloc[first:start], y.iloc[first:start])
            fits = _fit_strategies(
                problem, gross_exposure, bound_share, quantile_range, tolerance, report
            )
        except InputError as error:
            failures.append(error)
            fits, warnings = {}, [f"No refit, so the earlier weights (or cash) stayed. {error}"]
        else:
            ranks = rank_range(quantile_range, problem.n)
            if ranks.stop - ranks.start < ROWS_PER_POSITION * len(problem.columns):
                warnings.append(
                    f"Fewer than {ROWS_PER_POSITION} rows were matched per candidate, so the "
                    "weights mostly follow noise. A longer window helps."
                )
        for name in STRATEGIES:
            share, (coefficients, converged) = fits.get(name, (np.nan, (None, False)))
            if coefficients is not None and _gross(coefficients) < np.inf:
                held[name] = (coefficients / coefficients.sum()).reindex(x.columns, fill_value=0.0)
                if not converged:
                    warnings.append(f"{name} did not converge; its best iterate was used.")
            elif fits:
                warnings.append(f"{name} had no net long position, so its earlier weights stayed.")
            history[name][date] = held[name]
            exposure = _exposure(held[name])
            records[date, name] = {"bound_share": share, **exposure, "converged": converged}
        for warning in warnings:
            trouble.setdefault(warning, []).append(f"{date:%Y-%m-%d}")

    if len(failures) == len(schedule):
        raise failures[-1]
    weights = {name: pd.DataFrame(rows).T for name, rows in history.items()}
    refits = pd.DataFrame.from_dict(records, orient="index").rename_axis(["date", "strategy"])
    notes += [f"At {listing(dates, 3)}: {warning}" for warning, dates in trouble.items()]
    return _backtest(x, y, schedule[0][1], weights, refits, log_returns, recipe, notes)


def _dated(returns: Any, index: Any) -> tuple[pd.DataFrame, pd.Series, list[str]]:
    for part in (returns, index):
        dates = getattr(part, "index", None)
        if not (
            isinstance(dates, pd.DatetimeIndex)
            and dates.is_monotonic_increasing
            and dates.is_unique
        ):
            raise InputError("Tracking needs returns on ascending dates, one row for each date.")
    values, columns = as_matrix(returns)
    x = pd.DataFrame(values, index=returns.index, columns=columns)
    y = pd.Series(as_vector(index, "the index"), index=index.index).reindex(x.index).dropna()
    if len(y) < MIN_ROWS:
        raise InputError(
            f"Too few rows: the index and the candidates share {counted(len(y), 'date')}. "
            "Use tables that cover the same period."
        )
    dropped = int(x.loc[y.index[0] : y.index[-1]].shape[0]) - len(y)
    notes = [f"Left out {counted(dropped, 'date')} with no index return."] if dropped else []
    return x.loc[y.index], y, notes


def _schedule(dates: pd.DatetimeIndex, window: int, refit: str) -> list[tuple[int, int]]:
    """For each refit, the first row of its window and the first row it trades."""
    dates = dates.tz_localize(None)
    # The first return covers the period before its date, and a month can open with holidays.
    known_from = dates[0] - max(dates[1] - dates[0], pd.Timedelta(days=7))
    schedule = []
    periods = dates.to_period(REFITS[refit])
    for start in np.flatnonzero(periods[1:] != periods[:-1]) + 1:
        opening = periods[start].start_time - pd.DateOffset(months=window)
        if opening >= known_from:
            schedule.append((int(dates.searchsorted(opening)), int(start)))
    if not schedule:
        raise InputError(
            f"Too few rows: the data run from {dates[0]:%Y-%m-%d} to {dates[-1]:%Y-%m-%d}, which "
            f"leaves nothing to track after a window of {counted(window, 'month')}. "
            "Shorten the window, refit more often or use a longer history."
        )
    return schedule[:1] if refit == "never" else schedule


def _window_problem(x: pd.DataFrame, y: pd.Series) -> tuple[MatchProblem, list[str]]:
    if len(x) < MIN_ROWS:
        raise InputError("Too few rows fall in the window. Lengthen it.")
    x = x.loc[:, (x.notna().mean() >= _LEAST_COVERAGE) & ~is_constant(x.to_numpy())].fillna(0.0)
    if x.columns.empty:
        raise InputError(
            f"No candidate varies and has returns on {_LEAST_COVERAGE:.0%} of the window's rows. "
            "Choose other candidates, or carry prices over their gaps."
        )
    problem = MatchProblem(x, y)
    if len(x) <= x.shape[1] or problem.redundant.empty:
        return problem, []
    warning = f"Left out {listing(problem.redundant)}, which the other candidates reproduce."
    return MatchProblem(x.drop(columns=problem.redundant), y), [warning]


def _fit_strategies(
    problem: MatchProblem,
    limit: float,
    bound_share: float,
    quantile_range: tuple[float, float],
    tolerance: float,
    progress: Progress,
) -> dict[str, tuple[float, Fit]]:
    """Each strategy's bound share and fit for one window."""
    ranks = rank_range(quantile_range, problem.n)
    if (rows := ranks.stop - ranks.start) <= len(problem.columns):
        raise InputError(
            f"Too few rows: {counted(rows, 'row')} of the window would be matched with "
            f"{counted(len(problem.columns), 'candidate')}. Lengthen the window, widen the range "
            "or choose fewer candidates."
        )

    def matched(bound: float | None) -> Fit:
        fit = problem.match(
            quantile_range=quantile_range,
            bound=bound,
            tolerance=tolerance,
            progress=lambda done: progress(0),
        )
        return fit.coefficients, fit.converged

    def regressed(bound: float | None) -> Fit:
        return problem.least_squares(bound=bound), True

    fits = {}
    for name, fit in (("MQE", matched), ("OLS", regressed)):
        free = fit(None)
        fits[name] = (1.0, free)
        fits[f"{name}-LASSO"] = _within_limit(fit, free, problem.norm(free[0]), bound_share, limit)
    return fits


def _within_limit(
    fit: Callable[[float], Fit], free: Fit, norm: float, share: float, limit: float
) -> tuple[float, Fit]:
    """The largest bound share up to `share` whose weights respect the exposure limit.

    Exposure need not fall steadily with the bound, so step down to the first share that
    passes, then bisect the last step. If none does, the coefficients are all zero.
    """

    def passes(candidate: Fit) -> bool:
        return _gross(candidate[0]) <= limit + 1e-9

    best = free if share == 1 else fit(share * norm)
    failed = share
    while not passes(best):
        failed = share
        share = max(share - _SHARE_STEP, share / 2)
        if share < 1e-3:
            return 0.0, (0 * free[0], True)
        best = fit(share * norm)
    for _ in range(_BISECTIONS if failed > share else 0):
        middle = (share + failed) / 2
        if passes(trial := fit(middle * norm)):
            share, best = middle, trial
        else:
            failed = middle
    return share, best


def _gross(coefficients: pd.Series) -> float:
    """Gross exposure once scaled to sum to 1; infinite unless clearly net long."""
    values = coefficients.to_numpy()
    net = values.sum()
    gross = np.abs(values).sum()
    return gross / net if net > _LEAST_NET_SHARE * gross else np.inf


def _exposure(weights: pd.Series) -> dict[str, Any]:
    values = weights.to_numpy()
    return {
        "positions": np.count_nonzero(values),
        "gross_exposure": np.abs(values).sum(),
        "short_sales": np.abs(values[values < 0]).sum(),
    }


def _backtest(
    x: pd.DataFrame,
    y: pd.Series,
    start: int,
    weights: dict[str, pd.DataFrame],
    refits: pd.DataFrame,
    log_returns: bool,
    recipe: str,
    notes: list[str],
) -> TrackingResult:
    eve = y.index[start - 1 : start]
    x = x.iloc[start:]
    y = y.iloc[start:]
    if log_returns and recipe == "standard":
        x = np.expm1(x)
        y = np.expm1(y)
        log_returns = False
    returns = pd.DataFrame({INDEX: y})
    unpriced = set()
    for name, schedule in weights.items():
        daily = schedule.reindex(x.index, method="ffill")
        returns[name] = (daily * x).sum(axis=1)
        unpriced |= set(x.columns[(x.isna() & (daily != 0)).any()])
    if unpriced:
        names = listing(name for name in x.columns if name in unpriced)
        notes.append(f"Missing returns of {names} counted as zero while held.")
    growth = wealth(np.expm1(returns) if log_returns else returns)
    if len(ruined := growth.columns[growth.iloc[-1] == 0]):
        notes.append(f"{listing(ruined)} lost all capital; wealth stays at zero from then on.")

    statistics = return_statistics(returns)
    statistics["tracking_error"] = returns.sub(y, axis=0).std()
    statistics["correlation"] = returns.corr()[INDEX]
    statistics["final_wealth"] = growth.iloc[-1]
    means = refits.groupby("strategy")[["positions", "gross_exposure", "short_sales"]].mean()
    return TrackingResult(
        returns=returns,
        wealth=pd.concat([pd.DataFrame(1.0, index=eve, columns=growth.columns), growth]),
        weights=weights,
        refits=refits,
        statistics=statistics.join(means),
        notes=tuple(notes),
    )
