"""Track an index."""

from tailsight.ui.analysis_page import AnalysisPage

page = AnalysisPage("tracking")
form, tables = page.form, page.tables

with page.controls:
    page.candidates(form.series("target", tables.names))
    form.slider("gross_exposure", percent=True)
    form.slider("bound_share", percent=True)

with page.advanced:
    form.number("window")
    form.shares("quantile_range")
    if tables.preparation.log:
        form.switch("recipe")

with page.controls:
    form.menu("refit")

page.show()
