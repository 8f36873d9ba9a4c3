"""How this analysis is listed, what it opens on, and how much data it takes."""

from tailsight.examples import DISTRICTS, panel_simulators as panels
from tailsight.examples.template import as_csv
from tailsight.framework.declaration import Declaration
from tailsight.framework.limits import Limit


def area_template() -> bytes:
    """Simulated counts by district and week, with coordinates, as CSV."""
    return as_csv(panels.districts(5, 8)["panel"])


DECLARATION = Declaration(
    key="areas",
    section="Panels and surveys",
    title="Forecast counts by area",
    question="How many events will each area have next, and which extra data help?",
    icon="map",
    example=DISTRICTS,
    limit=Limit(rows=1_000_000, series=50, cells=8_000_000),
    template=area_template,
    manual="panels.md",
    paper="Vomfell, Härdle and Lessmann (2018)",
    departure="Features and models are chosen from earlier periods only",
)
