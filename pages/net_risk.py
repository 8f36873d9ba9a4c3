"""Risk net of factors."""

from tailsight.analyses.net_risk import compute
from tailsight.analyses.net_risk.settings import TAILS
from tailsight.ui.analysis_page import AnalysisPage

page = AnalysisPage("net_risk")
form, tables = page.form, page.tables

with page.controls:
    response = form.series("response", tables.names)
    others = [name for name in tables.names if name != response]
    form.several("factors", others, "All suitable series")
    form.switch("losses")
    form.steps("tail", TAILS)

with page.advanced:
    if form.menu("scores") in compute.STEP_SCORES and not form.toggle("slopes_at_tail"):
        form.slider("slope_level", percent=True)
    page.resampling(response)

page.show()
