"""How this analysis is listed, what it opens on, and how much data it takes."""

from tailsight.examples import US_STOCKS
from tailsight.framework.declaration import Declaration
from tailsight.framework.limits import Limit

DECLARATION = Declaration(
    key="comparison",
    section="Distributions",
    title="Compare two distributions",
    question="Do two series, two periods, or a series and a textbook law differ, and where?",
    icon="compare_arrows",
    example=US_STOCKS,
    limit=Limit(rows=1_000_000, series=2, cells=2_000_000),
    manual="distributions.md",
    paper="Sgouropoulos, Yao and Yastremiz (2015)",
    departure="Tests are simulated, in blocks if rows depend on each other",
)
