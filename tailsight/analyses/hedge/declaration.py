"""How this analysis is listed, what it opens on, and how much data it takes."""

from tailsight.examples import US_STOCKS
from tailsight.framework.declaration import Declaration
from tailsight.framework.limits import Limit

DECLARATION = Declaration(
    key="hedge",
    section="Portfolios",
    title="Hedge my core holding",
    question="Which assets move against my core in its bad spells, and would switching have paid?",
    icon="shield",
    example=US_STOCKS,
    limit=Limit(rows=100_000, series=6000, cells=10_000_000),
    manual="portfolios.md",
    paper="Härdle et al. (2015)",
    departure="A decision earns the next period, and not the one it has seen",
)
