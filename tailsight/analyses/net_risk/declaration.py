"""How this analysis is listed, what it opens on, and how much data it takes."""

from tailsight.examples import US_STOCKS
from tailsight.framework.declaration import Declaration
from tailsight.framework.limits import Limit

DECLARATION = Declaration(
    key="net_risk",
    section="Regression",
    title="Risk net of factors",
    question="What are VaR and expected shortfall once outside factors are held at their average?",
    icon="filter_alt",
    example=US_STOCKS,
    limit=Limit(rows=500_000, series=300, cells=10_000_000),
    manual="regression.md",
    paper="Jurečková, Schindler and Picek (2017)",
    departure="Bootstrap intervals are added",
)
