"""How this analysis is listed, what it opens on, and how much data it takes."""

from tailsight.examples import OPTION_BASKET
from tailsight.examples.option_simulators import option_basket
from tailsight.framework.declaration import Declaration
from tailsight.framework.limits import Limit


def basket_template() -> bytes:
    """Two simulated years of daily prices for an index and all its members, as CSV."""
    return option_basket()["prices"].to_csv(float_format="%.4f").encode()


DECLARATION = Declaration(
    key="correlation",
    section="Markets",
    title="What correlation is priced in?",
    question="How correlated is my basket, what do options charge for that, and has "
    "selling it paid?",
    icon="scatter_plot",
    example=OPTION_BASKET,
    limit=Limit(rows=100_000, series=2000, cells=20_000_000),
    template=basket_template,
    manual="markets.md",
    paper="Härdle and Silyakova (2016)",
    departure="The hedge is chosen at the opening",
)
