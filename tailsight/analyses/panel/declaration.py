"""How this analysis is listed, what it opens on, and how much data it takes."""

from tailsight.examples import BRANCHES, panel_simulators as panels
from tailsight.examples.template import as_csv
from tailsight.framework.declaration import Declaration
from tailsight.framework.limits import Limit


def panel_template() -> bytes:
    """Simulated counts by branch and year, as CSV."""
    return as_csv(panels.branches(30))


DECLARATION = Declaration(
    key="panel",
    section="Panels and surveys",
    title="What moves my counts?",
    question="How do counts respond to drivers within each unit, and which periods were unusual?",
    icon="table_rows",
    example=BRANCHES,
    limit=Limit(rows=2_000_000, series=50, cells=10_000_000),
    template=panel_template,
    manual="panels.md",
    paper="Zharova, Tellinger-Rice and Härdle (2018)",
    departure="A doubling multiplies by 2 to the coefficient",
)
