"""How this analysis is listed, what it opens on, and how much data it takes."""

import numpy as np
import pandas as pd

from tailsight.examples import SEATTLE
from tailsight.framework.declaration import Declaration
from tailsight.framework.limits import Limit


def temperature_template() -> bytes:
    """Three years of simulated daily temperatures, as CSV."""
    dates = pd.date_range("2022-01-01", "2024-12-31", name="Date")
    weather = np.convolve(np.random.default_rng(0).normal(0, 2, len(dates)), 0.75 ** np.arange(30))
    values = 10 - 9 * np.cos(2 * np.pi * (dates.day_of_year - 15) / 365) + weather[: len(dates)]
    return pd.Series(values, dates, name="Simulated city (°C)").to_csv(float_format="%.1f").encode()


DECLARATION = Declaration(
    key="weather",
    section="Markets",
    title="Seasonal risk and weather contracts",
    question="How does temperature risk vary through the year, and what is a contract on it worth?",
    icon="thermostat",
    example=SEATTLE,
    limit=Limit(rows=5_000_000, series=2, cells=10_000_000),
    template=temperature_template,
    manual="markets.md",
    paper="Härdle et al. (2016)",
    departure="The last year is held out",
)
