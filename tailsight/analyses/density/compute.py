"""Cross-validating the penalty once, and fitting the density as the controls move."""

from dataclasses import astuple, dataclass, replace

import numpy as np
import pandas as pd

from analytics import OptionDensity, TooLargeError
from analytics.core import Progress, require_variation, silent
from analytics.markets.density import DensityProblem, best_penalty, default_bandwidth
from tailsight.analyses.density.choices import resolve
from tailsight.analyses.density.market import Market, market_of
from tailsight.analyses.density.settings import Settings
from tailsight.data.account import Use
from tailsight.data.uses import of_columns, of_series
from tailsight.data.workspace import Workspace
from tailsight.framework import limits
from tailsight.framework.results import AnalysisResult


@dataclass(frozen=True, eq=False)
class Result(AnalysisResult):
    """`scores` is the held-out squared error by penalty."""

    settings: Settings
    market: Market
    fit: OptionDensity
    scores: pd.Series


def uses(tables: Workspace, result: Result) -> list[Use]:
    market = result.market
    unread = ("volatility", "variance", "moneyness", "correlation", "weight", "start", "end")
    found = market.quotes.use(market.quote_rows, "of other expiries, dates or assets", unread)
    if (history := market.history) is None:
        return found
    rows, why = market.history_rows, "after the quotes' date"
    is_prepared = tables.is_return(history) and (
        tables.kind_of(history) != "price" or tables.preparation.period
    )
    if market.construction == "returns" and is_prepared:
        return found + of_series(tables, {history: "history"}, rows, why=why)
    parts = {
        tables.column_of(history): "history" if market.construction == "returns" else "scenarios"
    }
    return found + of_columns(tables.source_of(history), parts, rows, why=why)


def run(tables: Workspace, settings: Settings, progress: Progress = silent) -> Result:
    settings = resolve(tables, settings)

    def prepared() -> tuple[Market, DensityProblem, pd.Series]:
        market = market_of(tables, settings)
        chain, scenarios = market.chain, market.scenarios
        if len(np.unique(chain.strikes)) * len(scenarios) > limits.MOST_PAYOFFS:
            raise TooLargeError(
                f"Strikes times scenarios are over {limits.MOST_PAYOFFS:,}. Narrow the date range "
                "on the Data page, or keep fewer strikes."
            )
        require_variation(scenarios, "the scenarios")
        problem = DensityProblem(
            chain.strikes,
            chain.calls,
            scenarios,
            forward=chain.forward,
            kernel=settings.kernel,
            bandwidth=settings.width * default_bandwidth(scenarios),
            martingale=settings.martingale,
        )
        return market, problem, problem.cross_validate(progress)

    key = (Market, *astuple(replace(settings, fall=Settings.fall, multiple=Settings.multiple)))
    market, problem, scores = tables.memo.remember(key, prepared)
    return Result(settings, market, problem.fit(settings.multiple * best_penalty(scores)), scores)
