"""What the analyst chooses for a forecast of VaR and shortfall, or for the extreme-value view."""

from dataclasses import dataclass

from tailsight.analyses.forecast.declaration import DECLARATION
from tailsight.framework import limits, settings
from tailsight.framework.common import shared
from tailsight.framework.settings import setting

TAILS = (0.05, 0.025, 0.01, 0.005, 0.001)
USUAL_TAIL = 0.01
THRESHOLD_SHARES = (0.005, 0.01, 0.02, 0.03, 0.04, 0.05, 0.075, 0.1, 0.15, 0.2, 0.25, 0.3, 0.4, 0.5)


@dataclass(frozen=True)
class Settings(settings.AnalysisSettings):
    """Once resolved, `level` and `es_level` are the tail's share, such as 0.01 for 99%."""

    analysis_key = DECLARATION.key

    task: str | None = setting(
        None,
        "Task",
        "**Forecast:** the next VaR and expected shortfall, with backtests of every model and of "
        "your own figures. **Extremes:** the law of the largest losses, which also suits a list "
        "of loss events.",
        choices={"forecast": "Forecast", "extremes": "Extremes"},
    )
    series: str | None = setting(
        None, "Series", "Prices, returns, profit and loss, or losses.", names="series"
    )
    level: float | None = setting(
        None,
        "Confidence",
        "The VaR's confidence. 99% and 1% mean the same. By default it is that of your own VaR, "
        "or else 99%.",
        low=0.001,
        high=0.999,
        is_confidence=True,
    )
    horizon: int = setting(
        1,
        "Horizon (rows)",
        "How many rows the forecast covers, such as 10 for ten days of daily data.",
        low=1,
        high=250,
    )
    models: tuple[str, ...] = setting(
        (),
        "Models",
        "Left empty, they are all that leave enough rows to test. The verdict gives the average "
        "if it is among them, and otherwise the first that you choose.",
    )
    es_level: float | None = setting(
        None,
        "Confidence of the shortfall",
        "By default the 97.5% expected shortfall goes with the 99% VaR, as in Basel's rules, and "
        "otherwise the two have the same confidence.",
        low=0.001,
        high=0.999,
        is_confidence=True,
    )
    use_own: bool = setting(
        True, "Test my own forecasts", "Set your own VaR and ES columns beside the models."
    )
    own: tuple[str, ...] = setting(
        (),
        "My VaR and ES columns",
        "Left empty, they are all that cover the series. Each one's level and unit can be "
        "corrected on the Data page.",
        names="series",
        about="series",
    )
    var_ahead: bool = setting(
        False,
        "My forecasts are for the next row",
        "Switch on if each row holds the forecast made on that date for the following one.",
        about="series",
    )
    window: int = setting(
        250,
        "Window (rows)",
        "The history behind historical simulation, which is also the benchmark.",
        low=50,
        high=limits.LONGEST_WINDOW,
    )
    refit: int | None = setting(
        None,
        "Refit every (rows)",
        "The rows from one fit of a model to the next. By default 250, or more on a very long "
        "record.",
        low=20,
        high=100_000,
    )
    seed: int = shared.seed_setting()
    threshold_share: float | None = setting(
        None,
        "Share above the threshold",
        "The share of the values that count as extreme. A smaller one fits the far tail better, "
        "but leaves fewer losses to fit it to.",
        low=0.001,
        high=0.5,
    )
    threshold: float | None = setting(
        None,
        "Threshold",
        "The loss above which values count as extreme, as a positive number in the unit shown. "
        "It takes the place of the share.",
        low=0.0,
        about="series",
    )

    @property
    def idle(self) -> tuple[str, ...]:
        if self.task == "extremes":
            return ("horizon", "models", "use_own", "own", "var_ahead", "window", "refit")
        of_extremes = ("threshold_share", "threshold")
        return of_extremes if self.own else (*of_extremes, "use_own", "var_ahead")
