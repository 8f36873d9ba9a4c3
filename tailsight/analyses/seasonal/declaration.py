"""How this analysis is listed, what it opens on, and how much data it takes."""

import numpy as np
import pandas as pd

from tailsight.examples import STORMS
from tailsight.framework.declaration import Declaration
from tailsight.framework.limits import Limit


def season_template() -> bytes:
    """Thirty years of a simulated weekly demand whose winter peak grows, as CSV."""
    dates = pd.date_range("1995-01-01", "2024-12-31", freq="W", name="Date")
    winter = np.cos(2 * np.pi * (dates.day_of_year - 15) / 365) * np.linspace(15, 25, len(dates))
    demand = 100 + winter + np.random.default_rng(0).normal(0, 5, len(dates))
    return pd.Series(demand, dates, name="Simulated demand").to_csv(float_format="%.1f").encode()


DECLARATION = Declaration(
    key="seasonal",
    section="Expectile curves",
    title="Has the seasonal pattern changed?",
    question="Has the pattern within each year, month or day shifted or drifted, also in "
    "the tails?",
    icon="calendar_month",
    example=STORMS,
    limit=Limit(rows=10_000_000, series=1, cells=10_000_000),
    template=season_template,
    manual="expectiles.md",
    paper="Burdejova et al. (2017)",
    departure="The change statistic is corrected, and dependence between periods is allowed for",
)
