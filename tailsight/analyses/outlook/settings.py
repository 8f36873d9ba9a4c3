"""What the analyst chooses for an outlook."""

from dataclasses import dataclass

from tailsight.analyses.outlook.declaration import DECLARATION
from tailsight.framework.common import shared
from tailsight.framework.common.predicting import new_table_setting
from tailsight.framework.settings import AnalysisSettings, setting

PENALTY_STEPS = (0.0, 0.001, 0.002, 0.005, 0.01, 0.02, 0.05, 0.1, 0.2)


@dataclass(frozen=True)
class Settings(AnalysisSettings):
    analysis_key = DECLARATION.key

    response: str | None = setting(
        None, "Response", "The series to look ahead for, such as growth.", names="series"
    )
    drivers: tuple[str, ...] = setting(
        (),
        "Drivers",
        "Today's conditions. Left empty, they are up to six rates, gauges and other levels that "
        "have no steady trend.",
        names="series",
    )
    horizon: int | None = setting(
        None,
        "Horizon (rows)",
        "How far ahead to look. By default a year of quarters or months, four weeks or ten days. "
        "With 0 the rows are cases, each with its own outcome.",
        low=0,
        high=500,
    )
    level: float | None = shared.level_setting(None)
    scenario: tuple[str, ...] = setting(
        (),
        "Scenario",
        "Type another value for any driver, to see both outlooks. The others stay as they are.",
    )
    outcome: str | None = setting(
        None,
        "Outcome",
        "By default returns and money are added up over the horizon, and all else is averaged.",
        choices={"mean": "Average over the horizon", "sum": "Sum", "value": "Value at its end"},
    )
    threshold: float | None = setting(
        None,
        "Threshold",
        "The chance of passing this is given, with returns in percent. By default it is 0 or, if "
        "the outcomes are never on both sides of that, their median.",
        about="response",
    )
    own_value: bool = setting(
        True, "Its own value drives too", "Today's value of the response is one of the conditions."
    )
    loss: str = shared.loss_setting()
    penalty: float = setting(
        0.0,
        "Penalty",
        "A LASSO on the standardised drivers. About 0.1 removes all of them at the 5% level.",
        low=0.0,
        high=PENALTY_STEPS[-1],
    )
    training: int | None = setting(
        None,
        "Rows before the backtest",
        "The known outcomes behind its first forecast. By default 60, or 100 weeks, or 250 days, "
        "or half of the cases, and at least ten for each driver.",
        low=20,
    )
    new_table: str | None = new_table_setting()
    seed: int = shared.seed_setting()
    confidence: float = shared.confidence_setting()
