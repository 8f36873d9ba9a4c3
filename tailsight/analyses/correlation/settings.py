"""What the analyst chooses when comparing realised and implied correlation."""

from dataclasses import dataclass

from analytics.markets.correlation import FEWEST_DAYS, TRAINING
from tailsight.analyses.correlation.declaration import DECLARATION
from tailsight.framework import settings
from tailsight.framework.settings import setting


@dataclass(frozen=True)
class Settings(settings.AnalysisSettings):
    analysis_key = DECLARATION.key

    index: str | None = setting(
        None,
        "Index",
        "The basket's own price. Without one, it is built from the members.",
        names="series",
    )
    candidates: tuple[str, ...] = setting(
        (),
        "Members",
        "Left empty, those of a table with the columns Asset and Weight, those that have options, "
        "or the other series of the index's table.",
        names="series",
    )
    years: float = setting(
        0.25, "Maturity", "The life of the options, and of each trade.", low=0.04, high=1.0
    )
    timing: str = setting(
        "tradable",
        "Hedge timing",
        "**Tradable** decides on the hedge when the trade opens. **Hindsight** decides a day "
        "before expiry, yet at the opening's terms, as the paper does. Nobody can trade that.",
        choices={"tradable": "Tradable", "hindsight": "Hindsight"},
    )
    window: int | None = setting(
        None,
        "Realised window (days)",
        "Behind each realised correlation. By default, the maturity.",
        low=5,
        high=1260,
    )
    horizon: int | None = setting(
        None,
        "Forecast horizon (days)",
        "Of the verdict's forecast. By default, the maturity.",
        low=1,
        high=504,
    )
    moneyness: tuple[float, float] = setting(
        (0.8, 1.2),
        "Strikes over the forward",
        "The index options that enter the surface.",
        low=0.5,
        high=1.5,
        step=0.05,
    )
    highest_volatility: float = setting(
        0.5,
        "Highest volatility",
        "Quotes above it are left out of the surface. The paper's 50% removes genuine quotes in a "
        "crisis.",
        low=0.2,
        high=3.0,
        step=0.1,
    )
    american: bool = setting(
        False,
        "Members' options are American",
        "Their volatilities then come from a binomial tree, which is slower.",
    )
    regime: bool = setting(
        False,
        "Regime correction",
        "Where the index's volatility is above a fitted break, replace the implied correlation by "
        "what realised correlation has been at that volatility.",
    )
    factors: int | None = setting(
        None,
        "Factors",
        "By default, enough for 95% of the surface's movement. The paper uses three.",
        low=2,
        high=5,
    )
    moneyness_width: float | None = setting(
        None,
        "Bandwidth in moneyness",
        "As a share of the quotes. By default chosen by AIC; the paper has 0.12.",
        low=0.05,
        high=1.0,
        step=0.01,
    )
    maturity_width: float | None = setting(
        None,
        "Bandwidth in maturity",
        "As a share of the quotes. By default chosen by AIC; the paper has 0.17.",
        low=0.05,
        high=1.0,
        step=0.01,
    )
    lags: int | None = setting(
        None, "Lags of the forecast", "By default chosen by the criterion.", low=1, high=4
    )
    criterion: str = setting(
        "bic",
        "Criterion for the lags",
        "BIC chooses the fewest.",
        choices={"aic": "AIC", "hqic": "HQIC", "bic": "BIC"},
    )
    training: int = setting(
        TRAINING,
        "Training days",
        "The quotes behind the first forecast of the backtest.",
        low=FEWEST_DAYS,
    )
