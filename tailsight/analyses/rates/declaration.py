"""How this analysis is listed, what it opens on, and how much data it takes."""

import numpy as np
import pandas as pd

from tailsight.examples import BOND_YIELDS
from tailsight.framework.declaration import Declaration
from tailsight.framework.limits import Limit


def rate_template() -> bytes:
    """Six years of a simulated daily rate in percent, as CSV."""
    dates = pd.bdate_range("2019-01-01", "2024-12-31", name="Date")
    moves = np.random.default_rng(0).normal(0, np.where(dates.year < 2023, 0.004, 0.012))
    rates = pd.Series(3 * np.exp(moves.cumsum()), dates, name="Simulated rate")
    return rates.to_csv(float_format="%.4f").encode()


DECLARATION = Declaration(
    key="rates",
    section="Markets",
    title="How much history still applies?",
    question="When did this rate's behaviour last change, and how volatile is it now?",
    icon="history",
    example=BOND_YIELDS,
    limit=Limit(rows=200_000, series=1, cells=200_000),
    template=rate_template,
    manual="markets.md",
    paper="Guo and Härdle (2017)",
    departure="Thresholds are calibrated on the series' first rows",
)
