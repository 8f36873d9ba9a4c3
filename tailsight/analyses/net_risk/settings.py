"""What the analyst chooses when measuring risk net of factors."""

from dataclasses import dataclass

from tailsight.analyses.net_risk.declaration import DECLARATION
from tailsight.framework.common import shared
from tailsight.framework.common.resampling import ResamplingSettings
from tailsight.framework.settings import setting

TAILS = (0.005, 0.01, 0.025, 0.05, 0.1, 0.15, 0.25)


@dataclass(frozen=True)
class Settings(ResamplingSettings):
    analysis_key = DECLARATION.key

    response: str | None = setting(
        None, "Response", "The series whose risk is measured.", names="series"
    )
    factors: tuple[str, ...] = setting(
        (),
        "Factors",
        "The outside influences to hold at their average. Left empty, they are a market index in "
        "the response's table if it has one, and otherwise the series that go with it.",
        names="series",
    )
    losses: bool | None = setting(
        None,
        "Values are",
        "With returns, low values are bad. With losses, high values are. Either way VaR and "
        "shortfall are shown as losses. A plain column named like a loss is taken as one.",
        choices={False: "Returns", True: "Losses"},
        about="response",
    )
    tail: float = shared.tail_setting(0.05)
    scores: str = setting(
        "integrated",
        "Two-step scores",
        "How the two-step version weighs ranks to find its one set of slopes. The first three "
        "focus on one level and nearly agree. Wilcoxon and normal scores use all levels.",
        choices={
            "integrated": "Step, averaged",
            "midpoint": "Step, at the rank",
            "exact": "Step, exact",
            "wilcoxon": "Wilcoxon",
            "normal": "Normal",
        },
    )
    slopes_at_tail: bool = setting(
        False,
        "Two-step slopes from the tail",
        "Use the tail's own level for the slopes. Both versions then give the same VaR.",
    )
    slope_level: float = setting(
        0.5,
        "Two-step slope level",
        "The level whose slopes the two-step version uses (the paper's λ). Far from 50% it is "
        "unreliable for skewed or heavy tails.",
        low=0.05,
        high=0.95,
        step=0.05,
    )
