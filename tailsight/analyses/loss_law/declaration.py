"""How this analysis is listed, what it opens on, and how much data it takes."""

from tailsight.examples import SP500
from tailsight.framework.declaration import Declaration
from tailsight.framework.limits import Limit

DECLARATION = Declaration(
    key="loss_law",
    section="Distributions",
    title="Fit a loss distribution",
    question="Which distribution fits my losses or drawdowns, and what VaR and shortfall follow?",
    icon="area_chart",
    example=SP500,
    limit=Limit(rows=10_000_000, series=1, cells=10_000_000),
    is_approvable=True,
    manual="losses.md",
    paper="Peng, Li and Uryasev (2023)",
    departure="The far tail is guarded; singles and pairs are exact optima",
)
