"""How this analysis is listed, what it opens on, and how much data it takes."""

from tailsight.examples import RECOVERIES
from tailsight.examples.credit_simulators import recoveries
from tailsight.examples.template import as_csv
from tailsight.framework.declaration import Declaration
from tailsight.framework.limits import Limit


def recovery_template() -> bytes:
    """A simulated outcome, unknown in some rows, and its drivers, as CSV."""
    return as_csv(recoveries(400))


DECLARATION = Declaration(
    key="missing",
    section="Regression",
    title="What if outcomes are missing?",
    question="Which mix of drivers explains an outcome that is partly unknown, and what "
    "fills the gaps?",
    icon="help_center",
    example=RECOVERIES,
    limit=Limit(rows=500_000, series=100, cells=5_000_000),
    template=recovery_template,
    manual="regression.md",
    paper="Wang, Zhang and Härdle (2016)",
    departure="Errors come from the observed rows, and the start is the best of four",
)
