"""What do options imply?"""

from contextlib import suppress

from analytics import InputError
from tailsight.analyses.density import choices
from tailsight.data.units import multiple_text
from tailsight.ui.analysis_page import AnalysisPage

page = AnalysisPage("density")
form, tables = page.form, page.tables

with suppress(InputError):  # Reported by `show`.
    quotes = choices.all_quotes(tables, form.resolved.table)
    if len(assets := choices.assets(quotes)) > 1:
        with page.advanced:
            form.series("asset", assets)
    with page.controls:
        form.series("expiry", list(choices.expiries(tables, quotes, form.resolved.asset)))
        form.optional("history", choices.histories(tables), "None found")

with page.controls:
    form.slider("fall", percent=True)
    form.steps("width", (0.25, 0.5, 0.75, 1, 1.5, 2, 3), label=multiple_text)
    form.steps("multiple", (0, 0.01, 0.1, 1, 10, 100, 1000, 10_000), label=multiple_text)

with page.advanced:
    form.menu("scenarios")
    form.switch("kernel")
    form.toggle("martingale")
    for name in ("spot", "days", "rate", "dividend"):
        form.number(name)

page.show()
