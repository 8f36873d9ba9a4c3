"""How this analysis is listed, what it opens on, and how much data it takes."""

from tailsight.examples import GERMAN_CREDIT
from tailsight.examples.template import loan_template
from tailsight.framework.declaration import Declaration
from tailsight.framework.limits import Limit

DECLARATION = Declaration(
    key="deviance",
    section="Credit",
    title="Does this variable matter at all?",
    question="Does one variable affect an outcome in any shape, after controls, and where?",
    icon="rule",
    example=GERMAN_CREDIT,
    limit=Limit(rows=500_000, series=200, cells=10_000_000),
    template=loan_template,
    manual="credit.md",
    paper="Härdle and Huang (2017)",
    departure="The verdict takes a preset bandwidth",
)
