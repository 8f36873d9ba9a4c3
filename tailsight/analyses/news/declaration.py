"""How this analysis is listed, what it opens on, and how much data it takes."""

from tailsight.examples import SURVEY, panel_simulators as panels
from tailsight.examples.template import as_csv
from tailsight.framework.declaration import Declaration
from tailsight.framework.limits import Limit


def survey_template() -> bytes:
    """Simulated responses, as CSV."""
    return as_csv(panels.survey(4000, 24))


DECLARATION = Declaration(
    key="news",
    section="Panels and surveys",
    title="Does news move expectations?",
    question="Does hearing news shift people's forecasts, and does up news weigh more than down?",
    icon="campaign",
    example=SURVEY,
    limit=Limit(rows=3_000_000, series=60, cells=30_000_000),
    template=survey_template,
    manual="panels.md",
    paper="Wang et al. (2018)",
    departure="Errors are clustered by period, and R² is centred",
)
