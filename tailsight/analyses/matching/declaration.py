"""How this analysis is listed, what it opens on, and how much data it takes."""

from tailsight.examples import US_STOCKS
from tailsight.framework.declaration import Declaration
from tailsight.framework.limits import Limit

DECLARATION = Declaration(
    key="matching",
    section="Distributions",
    title="Match a distribution",
    question="Which small portfolio has the same distribution as my book or index, tails included?",
    icon="join_inner",
    example=US_STOCKS,
    limit=Limit(rows=2_000_000, series=3000, cells=30_000_000),
    is_approvable=True,
    manual="distributions.md",
    paper="Sgouropoulos, Yao and Yastremiz (2015)",
    departure="The stopping rule is free of units, and the goodness of match loses no "
    "values at the ends",
)
