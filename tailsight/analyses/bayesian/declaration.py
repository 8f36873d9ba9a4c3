"""How this analysis is listed, what it opens on, and how much data it takes."""

from tailsight.examples import US_GROWTH
from tailsight.examples.credit_simulators import recoveries
from tailsight.examples.template import as_csv
from tailsight.framework.declaration import Declaration
from tailsight.framework.limits import Limit


def driver_template() -> bytes:
    """A simulated outcome and its drivers, as CSV."""
    return as_csv(recoveries(400).dropna())


DECLARATION = Declaration(
    key="bayesian",
    section="Regression",
    title="How sure are the tail's drivers?",
    question="Which drivers matter for low, middle and high outcomes, and how sure can I be?",
    icon="casino",
    example=US_GROWTH,
    limit=Limit(rows=200_000, series=60, cells=2_000_000),
    template=driver_template,
    manual="regression.md",
    paper="Dai, Härdle and Yu (2016)",
    departure="Intervals are adjusted, and the selection has independent normal priors",
)
