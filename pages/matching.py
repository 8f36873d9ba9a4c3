"""Match a distribution."""

from tailsight.analyses.matching.settings import PENALTY_STEPS
from tailsight.ui.analysis_page import AnalysisPage

page = AnalysisPage("matching")
form, tables = page.form, page.tables

with page.controls:
    target = None
    if form.switch("match_to") == "series":
        target = form.series("target", tables.names)
    else:
        if form.menu("law") == "t":
            form.slider("degrees_of_freedom")
        form.number("law_mean", placeholder="As the candidates' mix")
        form.number("law_deviation", placeholder="As the candidates' mix")
    page.candidates(target)
    form.slider("quantile_range", percent=True)

with page.advanced:
    lasso = form.switch("lasso")
    form.slider("holdout", percent=True)
    if target:
        form.toggle("paired")
    form.toggle("floor")

with page.controls:
    if lasso == "penalty":
        form.steps("penalty_share", PENALTY_STEPS)
    else:
        form.slider("bound_share", percent=True)

with page.advanced:
    form.toggle("refit")
    form.toggle("standardize")
    form.slider("restarts")
    form.number("bin_size")
    form.menu("tolerance")
    form.number("max_iterations")
    form.number("seed")

page.show()
