"""How this analysis is listed, what it opens on, and how much data it takes."""

from tailsight.examples import US_STOCKS
from tailsight.framework.declaration import Declaration
from tailsight.framework.limits import Limit

DECLARATION = Declaration(
    key="factors",
    section="Expectile curves",
    title="Common tail factors",
    question="Which few factors drive the tails of many series, and which series are most exposed?",
    icon="stacked_line_chart",
    example=US_STOCKS,
    limit=Limit(rows=500_000, series=2000, cells=10_000_000),
    manual="expectiles.md",
    paper="Chao, Härdle and Huang (2018)",
    departure="Intercepts are not penalised",
)
