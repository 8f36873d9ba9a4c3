"""Credit losses in a downturn."""

from tailsight.analyses.credit_losses.choices import obligors_of
from tailsight.data.choosing.priced_assets import price_series
from tailsight.ui.analysis_page import AnalysisPage

page = AnalysisPage("credit_losses")
form, tables = page.form, page.tables

with page.controls:
    if form.switch("scenario") == "custom":
        form.slider("mean")
        form.slider("variance")
    form.slider("floor", percent=True)
    form.steps("tail", (0.001, 0.005, 0.01, 0.025, 0.05, 0.1))

with page.advanced:
    form.optional("market", price_series(tables), "None found")
    form.slider("years")
    form.date("start")
    form.menu("source")
    form.slider("probability", percent=True)
    form.slider("recovery", percent=True)
    form.slider("horizon")
    form.switch("loadings")
    form.switch("mixing")
    if obligors := obligors_of(tables, form.resolved):
        form.optional("obligor", list(dict.fromkeys(obligors.names)), "The largest contributor")
    form.number("draws")
    form.number("seed")

page.show()
