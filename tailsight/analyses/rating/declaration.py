"""How this analysis is listed, what it opens on, and how much data it takes."""

from tailsight.examples import ACCOUNTS
from tailsight.examples.credit_simulators import company_accounts
from tailsight.examples.template import as_csv
from tailsight.framework.declaration import Declaration
from tailsight.framework.limits import Limit


def account_template() -> bytes:
    """Simulated yearly accounts with default dates, as CSV."""
    return as_csv(company_accounts(100))


DECLARATION = Declaration(
    key="rating",
    section="Credit",
    title="Rate my borrowers",
    question="Does a non-linear score rank borrowers better than logit, and what grade "
    "does each get?",
    icon="grade",
    example=ACCOUNTS,
    limit=Limit(rows=500_000, series=60, cells=10_000_000),
    template=account_template,
    manual="credit.md",
    paper="Moro, Härdle and Schäfer (2017)",
    departure="Classes are balanced, the grid is coarser, and probabilities come from held-"
    "out scores",
)
