"""How this analysis is listed, what it opens on, and how much data it takes."""

from tailsight.examples import US_STOCKS
from tailsight.framework.declaration import Declaration
from tailsight.framework.limits import Limit

DECLARATION = Declaration(
    key="tracking",
    section="Distributions",
    title="Track an index",
    question="How closely would a few positions have followed an index, within an exposure limit?",
    icon="show_chart",
    example=US_STOCKS,
    limit=Limit(rows=200_000, series=1000, cells=10_000_000),
    is_approvable=True,
    manual="distributions.md",
    paper="Sgouropoulos, Yao and Yastremiz (2015)",
    departure="Wealth compounds simple returns",
)
