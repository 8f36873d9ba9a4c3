"""How this analysis is listed, what it opens on, and how much data it takes."""

from tailsight.examples import INDEX_OPTIONS
from tailsight.examples.option_simulators import index_options
from tailsight.examples.template import as_csv
from tailsight.framework.declaration import Declaration
from tailsight.framework.limits import Limit


def chain_template() -> bytes:
    """Simulated calls and puts of one day, as CSV."""
    chain = index_options()
    return as_csv(chain.assign(Rate=100 * chain["Rate"]).rename(columns={"Rate": "Rate (%)"}))


DECLARATION = Declaration(
    key="density",
    section="Markets",
    title="What do options imply?",
    question="Which outcomes do option prices expect, and for which do they pay more than history?",
    icon="insights",
    example=INDEX_OPTIONS,
    limit=Limit(rows=20_000, series=1, cells=20_000),
    template=chain_template,
    manual="markets.md",
    paper="Belomestny, Härdle and Krymova (2017)",
    departure="The penalty is cross-validated",
)
