"""How this analysis is listed, what it opens on, and how much data it takes."""

import pandas as pd

from tailsight.examples import YOUNG_MARKET
from tailsight.examples.simulators import young_market
from tailsight.framework.declaration import Declaration
from tailsight.framework.limits import Limit


def market_template() -> bytes:
    """A simulated year of twelve assets, with one line per date and asset, as CSV."""
    fields = {
        name.capitalize(): frame.add_prefix("Simulated ").rename_axis(columns="Asset").stack()
        for name, frame in young_market(12, 366).items()
    }
    return pd.DataFrame(fields).dropna().to_csv(float_format="%.6g").encode()


DECLARATION = Declaration(
    key="index_size",
    section="Portfolios",
    title="How few assets represent this market?",
    question="How many of the largest assets does an index need to follow the whole market?",
    icon="pie_chart",
    example=YOUNG_MARKET,
    limit=Limit(rows=100_000, series=6000, cells=20_000_000),
    template=market_template,
    manual="portfolios.md",
    paper="Trimborn and Härdle (2018)",
    departure="Cp uses one variance for all sizes",
)
