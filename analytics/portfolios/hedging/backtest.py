"""What the decisions earned after costs, with and without hindsight."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from scipy.stats import binomtest

from analytics.core.errors import InputError, counted, listing
from analytics.core.inputs import Floats, check_choice, check_number
from analytics.core.progress import Progress, silent, step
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
class HedgeResult:
    """A backtest. Frames have one column per strategy.

    Attributes
    ----------
    returns, hindsight : DataFrame
        Simple returns after costs. In `returns` each decision earns the next row. In `hindsight`
        a hedge earns the row that it was decided on, as in the paper, which nobody can trade.
        The benchmarks are the same in both.
    turnover : DataFrame
        The share of wealth bought and sold before each row of `returns`.
    weights : mapping of DataFrame
        By strategy, the satellites' weights at each decision. The last is the one to hold now.
    troubles : DataFrame
        Each decision's `Flag`.
    """

    selection: HedgeSelection
    returns: pd.DataFrame
    hindsight: pd.DataFrame
    turnover: pd.DataFrame
    risk_free: pd.Series
    weights: Mapping[str, pd.DataFrame]
    troubles: pd.DataFrame
    notes: tuple[str, ...]

    def earned(self, timing: str = "tradable") -> pd.DataFrame:
        check_choice("timing", timing, TIMINGS)
        return self.returns if timing == "tradable" else self.hindsight

    def wealth(self, timing: str = "tradable") -> pd.DataFrame:
        """Of one unit, from the first decision on."""
        start = pd.DataFrame(0.0, self.selection.levels.index[:1], self.returns.columns)
        return wealth(pd.concat([start, self.earned(timing)]))

    def statistics(self, timing: str = "tradable") -> pd.DataFrame:
        return growth_statistics(self.earned(timing), self.risk_free)

    def hindsight_share(self, strategy: str) -> float | None:
        """How much of the paper's lead over the core is lost without hindsight.

        Above 1, the tradable strategy ends behind the core. None if there is no lead to explain.
        """
        seen, traded = (self.wealth(timing).iloc[-1] for timing in TIMINGS[::-1])
        lead = seen[strategy] - seen["core"]
        return float((seen[strategy] - traded[strategy]) / lead) if lead > _TIE else None

    def sign_tests(self, strategy: str, timing: str = "tradable") -> pd.DataFrame:
        """Per rival: the rows `ahead` and `behind`, and a two-sided `p_value` without the ties."""
        earned = self.earned(timing)
        leads = earned.drop(columns=strategy).rsub(earned[strategy], axis=0)
        counts = pd.DataFrame({"ahead": (leads > _TIE).sum(), "behind": (leads < -_TIE).sum()})
        tests = [binomtest(a, a + b).pvalue if a + b else 1.0 for a, b in counts.to_numpy()]
        return counts.assign(p_value=tests)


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
    dates, cash = problem.dates, problem.cash[problem.window :]
    assets = problem.assets[problem.window :]
    returns, hindsight, turnover = {}, {}, {}
    unpriced, missing = np.zeros(assets.shape, bool), np.isnan(assets)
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
        (*problem.notes, *[note] * bool(unpriced.any())),
    )


def trouble_counts(flags: pd.Series) -> dict[Flag, int]:
    """At how many decisions each kind of trouble arose."""
    counts = {flag: int(np.count_nonzero(flags.to_numpy() & flag.value)) for flag in Flag}
    return {flag: count for flag, count in counts.items() if count}


def hedge_core(
    satellites: Any,
    core: Any,
    *,
    window: int = 60,
    strategies: Iterable[str] = (*WEIGHTINGS, *BENCHMARKS),
    cost: float = 0.01,
    levels: Any = LEVELS,
    penalty_share: float | None = None,
    most_selected: int | None = None,
    return_floor: float | None = None,
    var_level: float = 0.01,
    bond: Any = None,
    risk_free: Any = None,
    log_returns: bool = False,
    workers: int | None = None,
    progress: Progress = silent,
) -> HedgeResult:
    """Backtest TEDAS (Härdle et al., 2015): leave the core for its hedges after each bad row.

    Parameters
    ----------
    strategies : names
        The hedges "naive" (equal weights), "hybrid" (least variance) and "basic" (least
        Cornish-Fisher VaR at `var_level`); the benchmarks "60/40", "risk parity" and "OGARCH".
        The "core" is always there. "basic" and "OGARCH" fit many GARCH models, and are slow.
    cost : float
        The share lost of each amount bought or sold.
    return_floor : float, optional
        The least mean return per row for "hybrid", "basic" and "OGARCH".

    `HedgeProblem` and its `select` describe the other arguments.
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
