"""What the analyst chooses for a Bayesian quantile regression."""

from dataclasses import dataclass

from tailsight.analyses.bayesian.declaration import DECLARATION
from tailsight.framework import settings
from tailsight.framework.common import shared
from tailsight.framework.settings import setting


@dataclass(frozen=True)
class Settings(settings.AnalysisSettings):
    analysis_key = DECLARATION.key

    response: str | None = setting(
        None, "Response", "The column whose quantiles are to be explained.", names="columns"
    )
    drivers: tuple[str, ...] = shared.columns_setting()
    level: float | None = shared.level_setting(None)
    slab: float = setting(
        1.0,
        "Prior variance of an effect",
        "For a driver that is in the model, on standardised data. Wider priors make it harder "
        "to get in.",
        low=0.01,
        high=100.0,
    )
    expected: float = setting(
        0.5,
        "Prior share of drivers",
        "How many you expect to matter. Half is the uniform prior.",
        low=0.05,
        high=0.95,
        step=0.05,
    )
    variance: float = setting(
        100.0,
        "Prior variance of the full model",
        "Of each coefficient, on standardised data.",
        low=0.01,
        high=1e6,
        step=10,
    )
    lag: int = setting(
        0, "Lag the drivers (periods)", "Pair each response with earlier drivers.", low=0, high=12
    )
    unit: str | None = setting(
        None,
        "Unit",
        "In a panel, the column that names each unit. Lags stay within it.",
        names="columns",
    )
    period: str | None = shared.period_setting()
    categories: tuple[str, ...] = shared.categories_setting()
    draws: int | None = setting(
        None,
        "Draws per chain",
        "There are two chains. By default 1,000 to 5,000, by the table's size.",
        low=100,
        high=50_000,
        step=1000,
    )
    thinning: int = setting(
        1, "Thinning", "Keep every so many sweeps; the paper keeps every tenth.", low=1, high=20
    )
    confidence: float = shared.confidence_setting()
    seed: int = shared.seed_setting()
