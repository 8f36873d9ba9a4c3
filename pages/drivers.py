"""What drives the tail?"""

from tailsight.analyses.drivers.settings import PENALTY_STEPS
from tailsight.framework.common.shared import REGRESSION_LEVELS
from tailsight.ui.analysis_page import AnalysisPage

page = AnalysisPage("drivers")
form, tables = page.form, page.tables

with page.controls:
    response = form.series("response", tables.names)
    others = [name for name in tables.names if name != response]
    drivers = form.several("drivers", others, "All suitable series")
    form.switch("loss")
    form.steps("level", REGRESSION_LEVELS)
    form.steps_or_automatic("penalty_share", PENALTY_STEPS)

with page.advanced:
    form.number("lag")
    form.menu("shape")
    form.menu("criterion")
    form.toggle("standardize")
    form.slider("holdout", percent=True)
    form.several("charted", drivers or others, "The leading six")
    page.resampling(response)

page.show()
