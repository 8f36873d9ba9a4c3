"""What the analyst chooses when modelling temperatures and pricing a contract."""

from dataclasses import dataclass

from analytics.markets.weather import MOST_YEARS, SEQUENCES
from tailsight.analyses.weather.declaration import DECLARATION
from tailsight.framework import settings
from tailsight.framework.common import shared
from tailsight.framework.settings import setting

METHODS = {
    "adaptive": "Adaptive",
    "fixed": "Fixed bandwidth",
    "yearly-adaptive": "Yearly means, adaptive",
    "yearly-fixed": "Yearly means, fixed",
    "locave": "Mixed years (Locave, Locsep)",
    "locmax": "Mixed years (Locmax)",
    "fourier": "Fourier with GARCH",
    "campbell-diebold": "Campbell-Diebold",
}
INDICES = {
    "HDD": "Heating degree days (HDD)",
    "CDD": "Cooling degree days (CDD)",
    "CAT": "Sum of temperatures (CAT)",
    "AAT": "Average temperature (AAT)",
}


@dataclass(frozen=True)
class Settings(settings.AnalysisSettings):
    analysis_key = DECLARATION.key

    series: str | None = setting(
        None, "Temperature", "Each day's mean, or its high.", names="series"
    )
    method: str = setting(
        "adaptive",
        "Method",
        "How the season's mean and variance are estimated. **Adaptive** chooses a window for each "
        "day of the year. The table of normality compares all of them on a year they have not "
        "seen.",
        choices=METHODS,
    )
    index: str | None = setting(
        None,
        "Contract",
        "HDD adds up the degrees below the base, and CDD those above. By default, whichever suits "
        "the season.",
        choices=INDICES,
    )
    start: str | None = setting(
        None,
        "First day",
        "By default, the first of the month after the record ends.",
        follows_data=True,
    )
    risk_price: float = setting(
        0.0,
        "Market price of risk",
        "The shift in each day's shock, in standard deviations, that the market prices in (λ). At "
        "0 a price is the expected payoff. Futures quotes, if loaded, show what it has been.",
        low=-1.0,
        high=1.0,
        step=0.05,
    )
    days: int | None = setting(
        None, "Days covered", "By default, to the month's end.", low=1, high=365
    )
    strike: float | None = setting(
        None,
        "Strike",
        "Of the options. By default the futures price.",
        low=-1e6,
        high=1e6,
        about="series",
    )
    low: str | None = setting(
        None,
        "Daily low",
        "If the temperature is the high, their mean is used.",
        names="series",
        about="series",
    )
    unit: str | None = setting(
        None,
        "Unit",
        "It sets the base of degree days. By default it is read from the name and the values.",
        choices={"C": "Celsius", "F": "Fahrenheit"},
        about="series",
    )
    base: float | None = setting(
        None,
        "Base of degree days",
        "By default 18 °C or 65 °F.",
        low=-100.0,
        high=400.0,
        about="series",
    )
    years: int = setting(
        5, "Years fitted", "The latest whole years, if there are so many.", low=1, high=MOST_YEARS
    )
    alpha: float = setting(
        0.5,
        "Level of the tests",
        "Higher levels give narrower windows (the paper's α).",
        low=0.1,
        high=0.9,
        step=0.1,
    )
    sequence: int = setting(
        0,
        "Bandwidths (days)",
        "The windows to choose among. Automatic takes the set whose shocks look most normal in "
        "sample.",
        choices={0: "Automatic"}
        | {n: ", ".join(map(str, bandwidths)) for n, bandwidths in enumerate(SEQUENCES, 1)},
    )
    smooth: bool = setting(False, "Smooth the bandwidths", "It evens out jumps from day to day.")
    seed: int = shared.seed_setting()
