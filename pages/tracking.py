"""Track an index."""

from contextlib import suppress

from analytics import InputError
from tailsight.analyses import roles
from tailsight.analyses.tracking.compute import USUAL_WINDOW, default_refit, default_window
from tailsight.ui.analysis_page import AnalysisPage

page = AnalysisPage("tracking")
form, tables = page.form, page.tables

with page.controls:
    page.candidates(form.series("target", tables.names, roles.guess_target(tables)))
    form.slider("gross_exposure", percent=True)
    form.slider("bound_share", percent=True)

window = USUAL_WINDOW
with suppress(InputError):  # Reported by `show`.
    window = default_window(tables, form.settings())

with page.advanced:
    window = form.number("window", placeholder=str(window)) or window
    form.slider("quantile_range", percent=True)
    if tables.preparation.log:
        form.switch("recipe")

with page.controls:
    form.menu("refit", default_refit(window))

page.show()
