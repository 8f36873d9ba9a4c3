"""What the analyst chooses when hedging a core holding."""

from dataclasses import dataclass

from analytics.portfolios.hedging import SHORTEST_WINDOW
from tailsight.analyses.hedge.declaration import DECLARATION
from tailsight.framework import limits, settings
from tailsight.framework.common import shared
from tailsight.framework.settings import setting

WEIGHTINGS = {"naive": "Equal weights", "hybrid": "Least variance", "basic": "Least VaR"}


@dataclass(frozen=True)
class Settings(settings.AnalysisSettings):
    analysis_key = DECLARATION.key

    core: str | None = setting(
        None, "Core", "The holding to be hedged, such as an index fund.", names="series"
    )
    candidates: tuple[str, ...] = setting(
        (),
        "Satellites",
        "The assets that may be held in its place. There can be more of them than rows. Left "
        "empty, they are the other series of the core's table, or those of your other files.",
        names="series",
    )
    weighting: str = setting(
        "naive",
        "Weights of the hedge",
        "How the chosen satellites share the money. The paper calls these naive, hybrid and basic. "
        "**Least VaR** allows for skew, fat tails and changing correlations, and is the slowest.",
        choices=WEIGHTINGS,
    )
    cost: float = setting(
        0.01,
        "Trading cost",
        "Paid on every amount bought or sold. A switch from the core to satellites pays it twice.",
        low=0.0,
        high=0.05,
    )
    timing: str = setting(
        "tradable",
        "Timing",
        "**Tradable** decides at the end of a period and earns the next. **Hindsight** earns the "
        "period that it has already seen, as the paper does. Nobody can trade that.",
        choices={"tradable": "Tradable", "hindsight": "Hindsight"},
    )
    period: str | None = setting(
        None,
        "Decide",
        "Daily data are taken monthly if they cover 15 years, and otherwise weekly.",
        choices={"monthly": "Monthly", "weekly": "Weekly", "none": "At every row"},
    )
    window: int | None = setting(
        None,
        "Window (periods)",
        "The history behind each decision. By default 120 months or 60 other periods, or two "
        "thirds of a shorter record.",
        low=SHORTEST_WINDOW,
        high=limits.LONGEST_WINDOW,
    )
    levels: tuple[float, ...] = setting(
        (),
        "Tail levels",
        "The core is left when its latest return is at or below one of these quantiles of the "
        "window. The lowest such level is the one whose hedges are sought.",
        low=0.01,
        high=0.99,
    )
    penalty_share: float | None = setting(
        None,
        "Penalty",
        "As a share of the penalty that selects nothing. Lower values select more satellites. "
        "Auto chooses by BIC at each decision, and often finds none.",
        low=0.0,
        high=1.0,
    )
    most_selected: int | None = setting(
        None,
        "Most satellites in a regression",
        "By default a third of the window. Only those with a negative coefficient are held.",
        low=1,
    )
    return_floor: float | None = setting(
        None,
        "Return floor (% a period)",
        "The least mean return, over the window, of the least-variance, least-VaR and "
        "mean-variance portfolios. By default there is none.",
        low=-100.0,
        high=100.0,
    )
    var_level: float = setting(
        0.01, "VaR level", "The tail that the least-VaR weights guard.", low=0.001, high=0.1
    )
    bond: str | None = setting(
        None,
        "Bond",
        "The 40% of the 60/40 benchmark. Without one, that part is cash.",
        names="series",
    )
    risk_free: str | None = shared.risk_free_setting(
        "Cash earns it, and Sharpe ratios are net of it."
    )
