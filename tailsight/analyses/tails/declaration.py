"""How this analysis is listed, what it opens on, and how much data it takes."""

from tailsight.examples import US_STOCKS
from tailsight.framework.declaration import Declaration
from tailsight.framework.limits import Limit

DECLARATION = Declaration(
    key="tails",
    section="Distributions",
    title="Tail measures",
    question="How heavy is each series' tail, and has it grown lately?",
    icon="leaderboard",
    example=US_STOCKS,
    limit=Limit(rows=20_000_000, series=20_000, cells=100_000_000),
    manual="distributions.md",
)
