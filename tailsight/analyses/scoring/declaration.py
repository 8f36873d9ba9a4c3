"""How this analysis is listed, what it opens on, and how much data it takes."""

from tailsight.examples import GERMAN_CREDIT
from tailsight.examples.template import loan_template
from tailsight.framework.declaration import Declaration
from tailsight.framework.limits import Limit

DECLARATION = Declaration(
    key="scoring",
    section="Credit",
    title="Which drivers bend?",
    question="Which drivers act on risk in a straight line, which bend, and do curves "
    "predict better?",
    icon="gesture",
    example=GERMAN_CREDIT,
    limit=Limit(rows=500_000, series=60, cells=3_000_000),
    template=loan_template,
    manual="credit.md",
    paper="Liu, Härdle and Zhang (2017)",
    departure="A tenth of the knots, and intervals that allow for the curves",
)
