"""How this analysis is listed, what it opens on, and how much data it takes."""

from tailsight.examples import US_STOCKS
from tailsight.framework.declaration import Declaration
from tailsight.framework.limits import Limit

DECLARATION = Declaration(
    key="downside",
    section="Portfolios",
    title="Is downside risk persistent and shared?",
    question="Does tail risk linger, is it tied to a benchmark's, and does it predict returns?",
    icon="link",
    example=US_STOCKS,
    limit=Limit(rows=200_000, series=3, cells=600_000),
    manual="portfolios.md",
    paper="Chen, Chiang and Härdle (2018)",
    departure="Monthly VaR is the exact limit of the smoothed bootstrap",
)
