"""What the analyst chooses when tracking an index."""

from dataclasses import dataclass

from analytics.portfolios import REFITS
from tailsight.analyses.tracking.declaration import DECLARATION
from tailsight.framework import settings
from tailsight.framework.common import shared
from tailsight.framework.settings import setting


@dataclass(frozen=True)
class Settings(settings.AnalysisSettings):
    analysis_key = DECLARATION.key

    target: str | None = setting(None, "Index", "The index or benchmark to follow.", names="series")
    candidates: tuple[str, ...] = shared.candidates_setting()
    gross_exposure: float = setting(
        1.5,
        "Gross exposure limit",
        "The most that long and short positions may add up to, as a share of capital. 100% bars "
        "short sales; 160% allows 130% long and 30% short.",
        low=1.0,
        high=3.0,
        step=0.05,
    )
    bound_share: float = setting(
        0.9,
        "LASSO bound",
        "A lower bound gives fewer positions. It caps their total size at this share of the "
        "unconstrained fit's (the paper's δ), and drops further if the exposure limit needs it.",
        low=0.05,
        high=1.0,
        step=0.01,
    )
    refit: str | None = setting(
        None,
        "Refit",
        "How often the weights are estimated again, each time from earlier rows only. By default "
        "yearly, or more often for a short record.",
        choices={name: name.capitalize() for name in REFITS},
    )
    window: int | None = setting(
        None,
        "Window (months)",
        "The history behind each fit. By default 36 months, or half of a shorter record.",
        low=1,
        high=240,
    )
    quantile_range: tuple[float, float] = shared.quantile_range_setting()
    recipe: str = setting(
        "standard",
        "Portfolio returns",
        "With log returns, the paper averages them by weight. That understates what a portfolio "
        "earns, so use it only to reproduce the paper. With simple returns the two agree.",
        choices={"standard": "Exact", "paper": "As in the paper"},
    )
