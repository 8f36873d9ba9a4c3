"""How this analysis is listed, what it opens on, and how much data it takes."""

from tailsight.examples import LOAN_BOOK
from tailsight.examples.credit_simulators import loan_book
from tailsight.framework.declaration import Declaration
from tailsight.framework.limits import Limit


def obligor_template() -> bytes:
    """Simulated obligors with ready loadings, which need no prices, as CSV."""
    book = loan_book()
    return book["obligors"].join(book["loadings"]).to_csv(index=False, float_format="%.4g").encode()


DECLARATION = Declaration(
    key="credit_losses",
    section="Credit",
    title="Credit losses in a downturn",
    question="How much more do my loans lose if obligors move together and recoveries fall?",
    icon="trending_down",
    example=LOAN_BOOK,
    limit=Limit(rows=100_000, series=20_000, cells=20_000_000),
    template=obligor_template,
    manual="credit.md",
    paper="Lu, Chen and Härdle (2017)",
    departure="Expected losses are exact, and VaR and shortfall are added",
)
