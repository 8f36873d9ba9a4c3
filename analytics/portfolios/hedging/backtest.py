"""Tail event driven asset allocation (TEDAS): what its decisions earned after costs."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy.stats import binomtest

from analytics.core import plotting
from analytics.core.errors import InputError, counted, listing
from analytics.core.inputs import (
    Floats,
    LevelsLike,
    SeriesLike,
    TableLike,
    check_choice,
    check_number,
)
from analytics.core.progress import Progress, silent, step
from analytics.core.results import Figures, Result, SummaryTables
from analytics.portfolios.hedging.problem import (
    BENCHMARKS,
    CORE,
    WEIGHTINGS,
    Allocation,
    HedgeProblem,
    HedgeSelection,
)
from analytics.portfolios.hedging.selection import LEVELS
from analytics.portfolios.hedging.weights import Flag
from analytics.portfolios.performance import growth_statistics, wealth

TIMINGS = ("tradable", "hindsight")
TROUBLES = {
    Flag.FLOOR_MISSED: "no asset reached the return floor, which was then ignored",
    Flag.GARCH_FAILED: "a GARCH or DCC fit failed, and the sample's covariance stood in",
    Flag.AT_EDGE: "a GARCH or DCC estimate lay on its boundary",
    Flag.NOT_MONOTONE: "the Cornish-Fisher expansion was not monotone, so its VaR is unreliable",
    Flag.UNSOLVED: "the weights had no solution, and simpler ones stood in",
}
_TIE = 1e-12


@dataclass(frozen=True, eq=False)
class HedgeResult(Result):
    """A backtest of hedging strategies and their benchmarks. Frames have a column for each.

    Attributes
    ----------
    selection : HedgeSelection
        The tail level and the satellites chosen at each decision.
    returns, hindsight : DataFrame
        Simple returns after costs, as fractions. In `returns` each decision earns the next row. In
        `hindsight` a hedge earns the row that it was decided on, as in the paper, which nobody can
        trade. The benchmarks are the same in both.
    turnover : DataFrame
        The share of wealth bought and sold before each row of `returns`.
    risk_free : Series
        What cash earned in each row.
    weights : mapping of DataFrame
        By strategy, the satellites' weights at each decision. The last is the one to hold now.
    troubles : DataFrame
        What went wrong at each decision, as the bits of a `Flag`; 0 if nothing did.
    notes : tuple of str
        Caveats, such as data that were left out.
    """

    _title = "Hedging backtest, after costs"

    selection: HedgeSelection
    returns: pd.DataFrame
    hindsight: pd.DataFrame
    turnover: pd.DataFrame
    risk_free: pd.Series
    weights: Mapping[str, pd.DataFrame]
    troubles: pd.DataFrame
    notes: tuple[str, ...]

    def earned(self, timing: str = "tradable") -> pd.DataFrame:
        """Return each strategy's simple returns after costs.

        Parameters
        ----------
        timing : {"tradable", "hindsight"}, default "tradable"
            Whether each decision earns the next row or, as in the paper, the row it was made on.
        """
        check_choice("timing", timing, TIMINGS)
        return self.returns if timing == "tradable" else self.hindsight

    def wealth(self, timing: str = "tradable") -> pd.DataFrame:
        """Return what one unit grows to under each strategy, from the first decision on.

        Parameters
        ----------
        timing : {"tradable", "hindsight"}, default "tradable"
            Whether each decision earns the next row or, as in the paper, the row it was made on.
        """
        start = pd.DataFrame(0.0, self.selection.levels.index[:1], self.returns.columns)
        return wealth(pd.concat([start, self.earned(timing)]))

    def statistics(self, timing: str = "tradable") -> pd.DataFrame:
        """Return each strategy's `final_wealth`, `sharpe` ratio per row and largest `drawdown`.

        Parameters
        ----------
        timing : {"tradable", "hindsight"}, default "tradable"
            Whether each decision earns the next row or, as in the paper, the row it was made on.
        """
        return growth_statistics(self.earned(timing), self.risk_free)

    def hindsight_share(self, strategy: str) -> float | None:
        """Return the share of a strategy's lead over the core that is lost without hindsight.

        Above 1, the tradable strategy ends behind the core. It is None if there is no lead to
        explain.

        Parameters
        ----------
        strategy : str
            One of the strategies that were run.
        """
        seen, traded = (self.wealth(timing).iloc[-1] for timing in TIMINGS[::-1])
        lead = seen[strategy] - seen["core"]
        return float((seen[strategy] - traded[strategy]) / lead) if lead > _TIE else None

    def sign_tests(self, strategy: str, timing: str = "tradable") -> pd.DataFrame:
        """Test whether a strategy beats each of the others in more rows than it trails.

        Parameters
        ----------
        strategy : str
            One of the strategies that were run.
        timing : {"tradable", "hindsight"}, default "tradable"
            Whether each decision earns the next row or, as in the paper, the row it was made on.

        Returns
        -------
        DataFrame
            By rival: the rows `ahead` and `behind`, and a two-sided `p_value` that ignores ties.
        """
        earned = self.earned(timing)
        leads = earned.drop(columns=strategy).rsub(earned[strategy], axis=0)
        counts = pd.DataFrame({"ahead": (leads > _TIE).sum(), "behind": (leads < -_TIE).sum()})
        tests = [binomtest(a, a + b).pvalue if a + b else 1.0 for a, b in counts.to_numpy()]
        return counts.assign(p_value=tests)

    def plot(self) -> "plotting.Figure":
        """Draw each strategy's tradable wealth, and return the Plotly figure."""
        return plotting.line_plot(
            self.wealth(),
            title=self._title,
            x_title="Date" if isinstance(self.returns.index, pd.DatetimeIndex) else "Row",
            y_title="Value of one unit invested",
        )

    def _figures(self) -> Figures:
        final = self.wealth().iloc[-1].sort_values(ascending=False)
        return {"best": final.index[0], "final_wealth": final.iloc[0], "rows": len(self.returns)}

    def _tables(self) -> SummaryTables:
        return {"Without hindsight": self.statistics().assign(mean_turnover=self.turnover.mean())}


def trade(weights: Floats, assets: Floats, cash: Floats, cost: float) -> tuple[Floats, Floats]:
    """Each row's return and turnover, for an investor who starts in the core.

    Weights drift with the returns, and `cost` is paid on all that is then bought or sold.
    """
    idle = 1 - weights.sum(axis=1)
    values = weights * (1 + np.nan_to_num(assets))
    growth = values.sum(axis=1) + idle * (1 + cash)
    before = np.zeros_like(weights)
    before[0, CORE] = 1
    np.divide(values[:-1], growth[:-1, None], out=before[1:], where=growth[:-1, None] > 0)
    turnover = np.abs(weights - before).sum(axis=1)
    return growth * (1 - cost * turnover) - 1, turnover


def trade_allocations(
    selection: HedgeSelection, allocations: Iterable[Allocation], cost: float
) -> HedgeResult:
    """Trade complete allocations of one problem."""
    check_number("cost", cost, 0, 0.5)
    plans = {plan.strategy: plan for plan in allocations}
    problem = next(iter(plans.values())).problem
    dates = problem.dates
    cash = problem.cash[problem.window :]
    assets = problem.assets[problem.window :]
    returns, hindsight, turnover = {}, {}, {}
    unpriced = np.zeros(assets.shape, bool)
    missing = np.isnan(assets)
    for name, plan in plans.items():
        if not plan.done.all():
            raise InputError(f"The {name} weights are unfinished. Fill them first.")
        returns[name], turnover[name] = trade(plan.weights[:-1], assets, cash, cost)
        hindsight[name] = returns[name]
        if name in WEIGHTINGS:
            hindsight[name] = trade(plan.weights[1:], assets, cash, cost)[0]
        unpriced |= missing & (plan.weights[:-1] > 0)
    labels = pd.Index([*problem.names, "the core", "the bond"])
    note = (
        f"In {counted(int(unpriced.any(axis=1).sum()), 'row')} a holding had no return, and kept "
        f"its last value: {listing(labels[unpriced.any(axis=0)])}. That hides any delisting loss."
    )
    return HedgeResult(
        selection,
        pd.DataFrame(returns, dates[1:]),
        pd.DataFrame(hindsight, dates[1:]),
        pd.DataFrame(turnover, dates[1:]),
        pd.Series(cash, dates[1:]),
        {
            name: pd.DataFrame(plan.weights[:, :CORE], dates, problem.names, copy=False)
            for name, plan in plans.items()
        },
        pd.DataFrame({name: plan.flags for name, plan in plans.items()}, dates),
        (*problem.notes, note) if unpriced.any() else problem.notes,
    )


def trouble_counts(flags: pd.Series) -> dict[Flag, int]:
    """At how many decisions each kind of trouble arose."""
    counts = {flag: int(np.count_nonzero(flags.to_numpy() & flag.value)) for flag in Flag}
    return {flag: count for flag, count in counts.items() if count}


def hedge_core(
    satellites: TableLike,
    core: SeriesLike,
    *,
    window: int = 60,
    strategies: Iterable[str] = (*WEIGHTINGS, *BENCHMARKS),
    cost: float = 0.01,
    levels: LevelsLike = LEVELS,
    penalty_share: float | None = None,
    most_selected: int | None = None,
    return_floor: float | None = None,
    var_level: float = 0.01,
    bond: SeriesLike | None = None,
    risk_free: SeriesLike | None = None,
    log_returns: bool = False,
    workers: int | None = None,
    progress: Progress = silent,
) -> HedgeResult:
    """Backtest tail event driven asset allocation (TEDAS): hedge the core after each bad row.

    After a row in its lower tail, the core is sold for the satellites that move against it there,
    or for cash if none does. It is bought back after a row outside the tail.

    Parameters
    ----------
    satellites : DataFrame of shape (n_rows, n_satellites)
        The returns of the possible hedges, as fractions, oldest first. One can be chosen only where
        its window is complete and varies.
    core : Series or array of shape (n_rows,)
        The returns of the holding to protect. Rows without one are left out.
    window : int, default 60
        The rows behind each decision, at least 20.
    strategies : iterable of str, optional
        The hedges are "naive" (equal weights), "hybrid" (least variance) and "basic" (least
        Cornish-Fisher VaR). The benchmarks are "60/40", "risk parity" and "OGARCH", and the "core"
        is always there. By default all are run; "basic" and "OGARCH" fit many GARCH models, and are
        slow.
    cost : float, default 0.01
        The share lost of each amount bought or sold.
    levels : float or sequence of float, default (0.05, 0.15, 0.25, 0.35, 0.5)
        The tail levels. A decision uses the lowest one whose quantile in the window reaches the
        core's last return. If none does, the core is held.
    penalty_share : float, optional
        The LASSO penalty, as a share of the lowest one that selects nothing. By default BIC chooses
        it.
    most_selected : int, optional
        The most satellites in one regression; by default a third of the window.
    return_floor : float, optional
        The least mean return per row for "hybrid", "basic" and "OGARCH".
    var_level : float, default 0.01
        The lower-tail probability of the VaR that "basic" minimises.
    bond : Series or array of shape (n_rows,), optional
        The returns of the 40% in the "60/40" benchmark; by default those of cash.
    risk_free : Series or array of shape (n_rows,), optional
        What cash earns in each row; by default nothing.
    log_returns : bool, default False
        Whether all the returns given are log returns.
    workers : int, optional
        How many cores to use; by default all.
    progress : callable, optional
        Called with the share of the work that is done, from 0 to 1.

    Returns
    -------
    HedgeResult
        Each strategy's weights and returns after costs, with and without hindsight.

    References
    ----------
    Härdle et al. (2015).

    Examples
    --------
    >>> core, noise, other = np.random.default_rng(0).normal(0, 0.02, (3, 100))
    >>> satellites = pd.DataFrame({"Inverse": 0.2 * noise - core, "Unrelated": other})
    >>> backtest = analytics.hedge_core(satellites, core, strategies=["naive"])
    >>> backtest.weights["naive"].sum().idxmax()
    'Inverse'
    """
    problem = HedgeProblem(
        satellites, core, window=window, bond=bond, risk_free=risk_free, log_returns=log_returns
    )
    names = list(dict.fromkeys([*strategies, "core"]))
    selection = problem.select(
        levels=levels,
        penalty_share=penalty_share,
        most_selected=most_selected,
        progress=step(progress, 0, len(names) + 1),
    )
    plans = [
        Allocation(problem, name, selection, return_floor=return_floor, var_level=var_level)
        for name in names
    ]
    for number, plan in enumerate(plans, 1):
        plan.fill(step(progress, number, len(names) + 1), workers)
    result = trade_allocations(selection, plans, cost)
    notes = [
        f"For {name}, at {counted(count, 'decision')}, {TROUBLES[flag]}."
        for name, flags in result.troubles.items()
        for flag, count in trouble_counts(flags).items()
    ]
    return replace(result, notes=(*result.notes, *notes))
