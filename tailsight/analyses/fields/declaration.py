"""How this analysis is listed, what it opens on, and how much data it takes."""

from tailsight.examples import LOSS_MAPS
from tailsight.examples.field_simulators import loss_maps
from tailsight.examples.template import as_csv
from tailsight.framework.declaration import Declaration
from tailsight.framework.limits import Limit


def field_template() -> bytes:
    """Simulated maps with one line for each cell, as CSV."""
    return as_csv(loss_maps(8, 20, 8))


DECLARATION = Declaration(
    key="fields",
    section="Panels and surveys",
    title="Which regions drive my fields?",
    question="Which regions of a grid drive its variation, and do exposures to them tell "
    "classes apart?",
    icon="blur_on",
    example=LOSS_MAPS,
    limit=Limit(rows=4_000_000, series=1, cells=4_000_000),
    template=field_template,
    manual="panels.md",
    paper="Chen, Härdle, He and Majer (2018)",
    departure="The mean field is removed, and factors are refitted in each fold",
)
