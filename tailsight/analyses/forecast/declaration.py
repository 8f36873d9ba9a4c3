"""How this analysis is listed, what it opens on, and how much data it takes."""

from tailsight.examples import US_STOCKS
from tailsight.framework.declaration import Declaration
from tailsight.framework.limits import Limit

DECLARATION = Declaration(
    key="forecast",
    section="Distributions",
    title="VaR and shortfall forecasts",
    question="What can be lost next, and which forecast has earned trust?",
    icon="online_prediction",
    example=US_STOCKS,
    limit=Limit(rows=1_000_000, series=5000, cells=5_000_000),
    is_approvable=True,
    manual="forecasts.md",
)
