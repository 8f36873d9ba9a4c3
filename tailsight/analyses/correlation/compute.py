"""Doing as much as the tables allow: realised correlation, implied, its surface, and the trades."""

from contextlib import suppress
from dataclasses import astuple, dataclass, replace

import pandas as pd

from analytics import InputError, SurfaceHistory, dispersion_trades
from analytics.core import Progress, portion, silent
from analytics.markets.correlation import (
    DAYS_PER_YEAR,
    FEWEST_TRADES,
    MATURITIES,
    BrokenLine,
    correlation_points,
    premium_test,
    rows_in,
    strikes_at,
    volatility_regimes,
)
from tailsight.analyses.correlation.choices import membership
from tailsight.analyses.correlation.inputs import Inputs, inputs_of
from tailsight.analyses.correlation.settings import Settings
from tailsight.data.account import Use
from tailsight.data.choosing import roles
from tailsight.data.workspace import Workspace
from tailsight.framework.results import AnalysisResult
from tailsight.framework.settings import decided

_PAPER_WIDTHS = (0.12, 0.17)


@dataclass(frozen=True, eq=False)
class Result(AnalysisResult):
    """`variances` and `realised` look back from each date, and `implied` ahead.

    That is the variance swaps' correlation, or failing those the surface's at the money. `trades`
    are by timing, and empty if too few have expired.
    """

    settings: Settings
    inputs: Inputs
    variances: pd.DataFrame
    realised: pd.Series
    regimes: tuple[BrokenLine, pd.DataFrame] | None
    implied: pd.Series | None
    premia: pd.DataFrame
    history: SurfaceHistory | None
    forecast: float | None
    trades: dict[str, pd.DataFrame]
    warnings: tuple[str, ...]


def _surface(
    inputs: Inputs, settings: Settings, progress: Progress
) -> tuple[SurfaceHistory | None, tuple[str, ...]]:
    points = inputs.points
    notes = tuple[str, ...]()
    if points is None and inputs.smile is not None:
        points, notes = correlation_points(
            inputs.smile,
            inputs.basket,
            moneyness=settings.moneyness,
            highest_volatility=settings.highest_volatility,
        )
    if points is None:
        return None, ()
    chosen_widths = settings.moneyness_width, settings.maturity_width
    try:
        history = SurfaceHistory(
            points,
            training=settings.training,
            basket=inputs.basket if settings.regime else None,
            returns=inputs.returns,
            progress=progress,
            factors=settings.factors,
            bandwidths=tuple(a or b for a, b in zip(chosen_widths, _PAPER_WIDTHS, strict=True))
            if any(chosen_widths)
            else None,
            lags=settings.lags,
            criterion=settings.criterion,
        )
    except InputError as error:
        return None, (f"There is no surface or forecast. {error}", *notes)
    return history, (*history.latest.notes, *notes)


def _strikes(inputs: Inputs, years: float) -> pd.DataFrame:
    if inputs.variances is None:
        return pd.DataFrame()
    return strikes_at(inputs.variances, years).reindex(columns=inputs.basket.names).dropna()


def _premia(inputs: Inputs) -> pd.DataFrame:
    """By maturity, for the correlation (named "") and each asset's variance."""
    basket = inputs.basket
    found = {}
    for years in MATURITIES if inputs.variances is not None else ():
        realised, struck = basket.settled(inputs.returns, _strikes(inputs, years), years)
        premia_by_asset = {
            "": basket.correlation(realised) - basket.correlation(struck),
            **(realised - struck),
        }
        for name, premia in premia_by_asset.items():
            if premia.count() >= FEWEST_TRADES:
                test = premium_test(premia.dropna(), rows_in(years))
                found[name, years] = {"trades": premia.count(), **test}
    return pd.DataFrame.from_dict(found, "index")


def resolve(tables: Workspace, settings: Settings) -> Settings:
    chosen = membership(tables, settings)
    return replace(
        settings,
        table=chosen.table or settings.table,
        index=chosen.index,
        candidates=chosen.members,
        window=settings.window or rows_in(settings.years),
        horizon=settings.horizon or rows_in(settings.years),
    )


def uses(tables: Workspace, result: Result) -> list[Use]:
    return result.inputs.uses


def run(tables: Workspace, settings: Settings, progress: Progress = silent) -> Result:
    chosen, settings = membership(tables, settings), resolve(tables, settings)
    inputs = inputs_of(tables, chosen, settings, portion(progress, 0, 0.3))
    memo, years = tables.memo, settings.years
    basket = inputs.basket
    returns = inputs.returns
    warnings = list(inputs.warnings)
    window, horizon = decided(settings.window), decided(settings.horizon)
    variances = basket.realised_variances(returns, window / DAYS_PER_YEAR)
    if (realised := basket.correlation(variances).dropna()).empty:
        raise roles.ShapeError(
            f"Too few rows: no {window} days in a row have moving prices for all the members. "
            "Shorten the maturity, or use a longer history."
        )
    regimes = None
    with suppress(InputError):  # Too few rows for a break.
        regimes = memo.remember((inputs, BrokenLine), lambda: volatility_regimes(basket, returns))
    view = {name: getattr(Settings, name) for name in ("years", "timing", "window", "horizon")}
    key = (inputs, *astuple(replace(settings, **view)))
    history, notes = memo.remember(
        key, lambda: _surface(inputs, settings, portion(progress, 0.3, 1))
    )
    strikes = _strikes(inputs, years)
    implied = None
    trades = {}
    if len(strikes) and len(implied := basket.correlation(strikes).dropna()):
        for timing in ("tradable", "hindsight"):
            trades[timing] = dispersion_trades(
                basket, returns, strikes, years, history, timing=timing
            )
        shared = trades["tradable"].index.intersection(trades["hindsight"].index)
        trades = {timing: payoffs.loc[shared] for timing, payoffs in trades.items()}
        if len(shared) < FEWEST_TRADES:
            trades = {}
            warnings.append("Too few trades have expired for a backtest at this maturity.")
    elif history:
        scores = history.latest.scores
        implied = pd.Series(history.latest.correlation(scores, 1.0, years), scores.index)
    else:
        implied = None
    if inputs.variances is not None and strikes.empty:
        warnings.append(
            "No date has quotes on all the assets around this maturity, so there are no variance "
            "strikes."
        )
    return Result(
        settings,
        inputs,
        variances,
        realised,
        regimes,
        implied,
        memo.remember((inputs, "premia"), lambda: _premia(inputs)),
        history,
        history.latest.forecast(years, horizon) if history else None,
        trades,
        (*notes, *warnings),
    )
