"""How this analysis is listed, what it opens on, and how much data it takes."""

from tailsight.examples import MARKET_CONDITIONS, US_STOCKS
from tailsight.framework.declaration import Declaration
from tailsight.framework.limits import Limit

DECLARATION = Declaration(
    key="drivers",
    section="Regression",
    title="What drives the tail?",
    question="Which drivers move a series' worst outcomes, and do they act differently there?",
    icon="tune",
    example=MARKET_CONDITIONS,
    earlier_example=US_STOCKS,
    limit=Limit(rows=1_000_000, series=2000, cells=20_000_000),
    is_approvable=True,
    manual="regression.md",
)
