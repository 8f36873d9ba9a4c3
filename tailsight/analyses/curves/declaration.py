"""How this analysis is listed, what it opens on, and how much data it takes."""

from tailsight.examples import US_STOCKS
from tailsight.framework.declaration import Declaration
from tailsight.framework.limits import Limit

DECLARATION = Declaration(
    key="curves",
    section="Regression",
    title="Quantile and expectile curves",
    question="How does the range of outcomes change over time, or with another series?",
    icon="ssid_chart",
    example=US_STOCKS,
    limit=Limit(rows=2_000_000, series=2, cells=4_000_000),
    manual="regression.md",
)
