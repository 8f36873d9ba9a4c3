"""How this analysis is listed, what it opens on, and how much data it takes."""

from tailsight.examples import US_ECONOMY
from tailsight.examples.template import growth_template
from tailsight.framework.declaration import Declaration
from tailsight.framework.limits import Limit

DECLARATION = Declaration(
    key="outlook",
    section="Regression",
    title="How bad could it get?",
    question="Given today's conditions, how bad could the next periods be?",
    icon="foggy",
    example=US_ECONOMY,
    limit=Limit(rows=50_000, series=40, cells=500_000),
    template=growth_template,
    manual="outlook.md",
    paper="Adrian, Boyarchenko and Giannone (2019)",
    departure="The smooth law is Hansen's skewed t through 19 levels, and not Azzalini and "
    "Capitanio's through four.",
)
