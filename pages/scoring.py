"""Which drivers bend?"""

from contextlib import suppress

from analytics import InputError
from tailsight.analyses.cases import guess_outcome
from tailsight.ui.analysis_page import AnalysisPage
from tailsight.ui.case_controls import new_table_control, outcome_controls

page = AnalysisPage("scoring")
form = page.form

with page.controls, suppress(InputError):  # Reported by `show`.
    own, outcome = outcome_controls(page, guess_outcome(page.tables))
    numbers = [name for name in own.numbers if name != outcome]
    form.several("drivers", [name for name in own.names if name != outcome], "All suitable columns")
    form.several("curves", numbers, "All continuous drivers")
    with page.advanced:
        form.several("categories", numbers, "None")
        new_table_control(page, own)

with page.controls:
    form.slider("width")

with page.advanced:
    form.menu("keep")
    form.switch("axis")
    form.number("knots")
    form.slider("confidence", percent=True)
    form.slider("folds")
    form.slider("repeats")
    form.number("seed")

page.show()
