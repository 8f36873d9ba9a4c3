"""What the analyst chooses when studying monthly downside risk."""

from dataclasses import dataclass

from analytics.portfolios.downside import SHORTEST_WINDOW
from tailsight.analyses.downside.declaration import DECLARATION
from tailsight.framework import settings
from tailsight.framework.common import shared
from tailsight.framework.settings import setting

MEASURES = {
    "var": "VaR",
    "shortfall": "Expected shortfall",
    "expected": "Expected VaR",
    "cornish-fisher": "Cornish-Fisher VaR",
    "skewness": "Skewness",
}


@dataclass(frozen=True)
class Settings(settings.AnalysisSettings):
    analysis_key = DECLARATION.key

    series: str | None = setting(
        None,
        "Market",
        "The market, fund or stock whose risk is studied. By default your own book, or the series "
        "that moves most like the benchmark.",
        names="series",
    )
    benchmark: str | None = setting(
        None,
        "Benchmark",
        "A wider market in the same currency, such as a world index.",
        names="series",
    )
    measure: str = setting(
        "var",
        "Monthly risk",
        "Each month's comes from its own daily returns. **Expected VaR** is next month's, as an "
        "autoregression predicts it. **Cornish-Fisher** uses four moments in place of a kernel.",
        choices=MEASURES,
    )
    level: float = setting(
        0.01,
        "Tail",
        "The share of days that are worse than the VaR. A month has about 22, so below 5% the "
        "figure is an extrapolation.",
        low=0.001,
        high=0.25,
    )
    lags: int | None = setting(
        None,
        "Short-run lags",
        "By default the number with the lowest BIC. The paper uses one. With more lags than the "
        "data support, d tends to collapse to zero.",
        low=0,
        high=3,
    )
    kernel: str = setting(
        "gaussian",
        "Kernel",
        "What smooths a month's returns into a distribution.",
        choices={"gaussian": "Normal", "laplace": "Laplace"},
    )
    simulate: bool = setting(
        False,
        "Simulate the VaR",
        "Draw from the smoothed returns, as the paper does. By default the quantile is solved "
        "exactly, which is what those draws approach.",
    )
    power: float = setting(
        0.65,
        "Frequencies for d",
        "Memory is estimated from the months' number to this power. More frequencies give a "
        "tighter estimate, but let short-lived effects in.",
        low=0.4,
        high=0.8,
        step=0.05,
    )
    with_returns: bool = setting(
        True, "Model the returns too", "Without them, the model holds only the two risks."
    )
    rank: int | None = setting(
        None,
        "Long-run relations",
        "The rank of the model whose coefficients and forecasts are shown. By default the paper's: "
        "one relation between the risks, and each return by itself.",
        low=0,
        high=4,
    )
    constant: str = setting(
        "restricted",
        "Constant",
        "A constant in each long-run relation, as in the paper, or a level for each series. Levels "
        "soften the effect of the first months, and take several times as long.",
        choices={"restricted": "In the relations", "level": "Levels"},
    )
    window: int | None = setting(
        None,
        "Forecast window (months)",
        "The history behind each forecast. By default 420, or four fifths of a shorter record.",
        low=SHORTEST_WINDOW,
    )
    draws: int = setting(
        199, "Resamples", "For each rank's test. More give steadier p-values.", low=39, high=1999
    )
    seed: int = shared.seed_setting()
    risk_free: str | None = shared.risk_free_setting("It is taken off both series.")
