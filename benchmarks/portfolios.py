"""Hedges, indices and the FCVAR at the papers' sizes and at ten times those."""

from functools import partial

import numpy as np
import pandas as pd
from sklearn.linear_model import QuantileRegressor

import analytics
from analytics.core.inputs import Floats
from analytics.portfolios.downside.prediction import monthly_pair, system
from analytics.portfolios.hedging import selection
from analytics.portfolios.hedging.problem import Allocation
from analytics.portfolios.indices.criteria import CRITERIA
from analytics.portfolios.indices.index import IndexProblem
from analytics.portfolios.indices.market import Market
from analytics.solvers.compiling import compile_kernels
from benchmarks.measuring import Cases, heading, row, scaling_row, timed
from tailsight.examples.simulators import young_market
from tests.data import stock_returns
from tests.validation.conftest import DATA


def _peer_stage(x: Floats, y: Floats, level: float, most: int) -> tuple[Floats, int]:
    """The same grid by scikit-learn, which is given its top and stops at the cap too."""
    top, n = selection.lasso_stage(x, y, level, np.ones(x.shape[1]), 1, most).top, len(y)
    fits = []
    for share in (1.001, *selection.PENALTY_SHARES[1:]):
        fit = QuantileRegressor(quantile=level, alpha=share * top).fit(x, y)
        slopes, errors = np.where(np.abs(fit.coef_) > 1e-9, fit.coef_, 0), y - fit.predict(x)
        if (count := np.count_nonzero(slopes)) > most:
            break
        loss = np.mean(errors * (level - (errors < 0)))
        fits.append((np.log(loss) + count * np.log(n) / (2 * n), slopes))
    return min(fits, key=lambda found: found[0])[1], len(fits)


def _peer_selection(problem: analytics.HedgeProblem, levels: pd.Series) -> tuple[Floats, int]:
    slopes, total, most = np.zeros((len(levels), len(problem.names))), 0, problem.window // 3
    for decision in np.flatnonzero(levels.notna()).tolist():
        part, usable = problem.logs[problem.rows(decision)], problem.usable(decision)
        level, scores = levels.iloc[decision], part / part.std(axis=0).clip(1e-300)
        first, count = _peer_stage(scores[:, usable], scores[:, -1], level, most)
        total += count
        if (kept := first != 0).any():
            second, count = _peer_stage(
                scores[:, usable[kept]] * first[kept], scores[:, -1], level, most
            )
            slopes[decision, usable[kept]], total = second * first[kept], total + count
    return slopes, total


def _selection_beside_its_peer() -> None:
    if not (path := DATA / "tedas/MF_Ret.csv").exists():
        print("The 583 funds are absent, so their selection is skipped.\n")
        return
    funds = pd.read_csv(path, index_col=0, parse_dates=True)
    problem = analytics.HedgeProblem(
        funds.iloc[:, :-1], funds.iloc[:, -1], window=120, log_returns=True
    )
    seconds, ours = timed(problem.select)
    slow, (theirs, fits) = timed(partial(_peer_selection, problem, ours.levels), 1)
    same = (np.sign(theirs) == np.sign(ours.slopes)).all(axis=1)[ours.levels.notna()]
    heading("Selection", "Ours", "scikit-learn", "Speed-up", "Same satellites")
    cells = f"{seconds:.2f} s", f"{slow:.0f} s", f"{slow / seconds:.0f}×"
    row(f"583 funds, {fits:,} fits", *cells, f"{same.sum()} of {len(same)} windows")
    print()


def _hedges(series: int) -> Cases:
    returns = 4 * stock_returns(192, series)
    problem = analytics.HedgeProblem(returns.drop(columns="INDEX"), returns["INDEX"], window=120)
    chosen, size = problem.select(penalty_share=0.02), f"{series:,} funds × 192 months"

    def weigh(*names: str) -> object:
        return [Allocation(problem, name, chosen).fill(workers=1) for name in names]

    def one_decision() -> None:
        plan = Allocation(problem, "OGARCH")
        plan.done[1:] = True
        plan.fill(workers=1)

    return {
        "Hedge selection": (size, problem.select),
        "Three weightings and equal risk": (
            size,
            partial(weigh, "naive", "hybrid", "basic", "risk parity"),
        ),
        "Mean-variance, one of 73 decisions": (size, one_decision),
    }


def _indices(assets: int) -> Cases:
    tables = young_market(assets, 1091).values()

    def every_index() -> object:
        markets = (Market(*tables, weighting=name) for name in ("cap", "liquidity"))
        problems = (
            IndexProblem(m, variant=v) for m in markets for v in ("CRIX", "ECRIX", "EFCRIX")
        )
        return [problem.build(name).mse for problem in problems for name in CRITERIA]

    return {"Six variants by six criteria": (f"{assets:,} assets × 1,091 days", every_index)}


def _downside(months: int) -> Cases:
    dates = pd.bdate_range("1700-01-01", periods=round(months * 21.74), unit="s")
    days = stock_returns(len(dates), 1).set_axis(dates)
    noise = np.random.default_rng(0).normal(size=months + 2)
    scale = np.exp(0.2 * analytics.fractional_difference(noise, -0.35))
    days = days.mul(scale[dates.to_period("M").factorize()[0]], axis=0)

    def risks() -> pd.DataFrame:
        return monthly_pair(*(analytics.monthly_risk(days[name]) for name in days))

    pair, size = risks(), f"{months:,} months"
    problem = partial(analytics.FcvarProblem, system(pair), lags=1)
    forecasts = partial(analytics.RollingForecasts, pair, window=len(pair) - 106)
    return {
        "Monthly VaR of both": (size, risks),
        "Restricted FCVAR with errors": (size, lambda: problem().fit(None).coefficients),
        "Rank tests, 19 resamples each": (
            size,
            lambda: analytics.RankTests(problem(), draws=19).fill(workers=1),
        ),
        "106 forecasts": (size, lambda: forecasts().fill(workers=1)),
    }


def main() -> None:
    compile_kernels()
    _selection_beside_its_peer()
    heading("Work", "Usual size", "Time, memory", "Ten times", "Time, memory")
    for cases, usual in ((_hedges, 583), (_indices, 406), (_downside, 526)):
        large = cases(10 * usual)
        for name, case in cases(usual).items():
            scaling_row(name, case, large[name])
