"""What the analyst chooses when asking how much of a rate's history applies."""

from dataclasses import dataclass

from tailsight.analyses.rates.declaration import DECLARATION
from tailsight.framework import settings
from tailsight.framework.common import shared
from tailsight.framework.settings import setting


@dataclass(frozen=True)
class Settings(settings.AnalysisSettings):
    analysis_key = DECLARATION.key

    series: str | None = setting(
        None,
        "Rate or spread",
        "Its values are used as recorded. Set the dates on the Data page.",
        names="series",
    )
    share: float = setting(
        0.2,
        "Sensitivity",
        "Higher values find breaks more readily, and so keep shorter windows. It is the share of "
        "the estimation risk that false alarms may add (the paper's ρ).",
        low=0.01,
        high=1.0,
    )
    shortest: int = setting(
        60,
        "Shortest window (rows)",
        "This much is always used, so a break shows only once it is this old.",
        low=40,
        high=250,
        step=10,
    )
    shift: float = setting(
        0.0,
        "Shift",
        "Added to every value. The model needs values above zero, so a negative rate needs one.",
        low=0.0,
        about="series",
    )
    ratio: float = setting(
        1.25,
        "Growth of the windows",
        "Each is this much longer than the last.",
        low=1.1,
        high=1.3,
        step=0.05,
    )
    steps: int = setting(
        13, "Windows tested", "With the growth, this sets the longest.", low=1, high=20
    )
    power: float = setting(
        0.5,
        "Power of the loss",
        "Higher powers fear large errors more (the paper's r).",
        low=0.25,
        high=1.0,
        step=0.25,
    )
    calibration: str = setting(
        "training",
        "Calibrate on",
        "The tests' thresholds are simulated from a model with no break: one fitted to the first "
        "rows, or the paper's model of the Treasury bill.",
        choices={"training": "First rows", "paper": "The paper's"},
    )
    training: int | None = setting(
        None,
        "Training rows",
        "Estimates begin after these. By default 250, or half of fewer than 500.",
        low=41,
    )
    periods: int = setting(
        3, "Subperiods", "The table of fits cuts the record into so many.", low=2, high=12
    )
    seed: int = shared.seed_setting()
