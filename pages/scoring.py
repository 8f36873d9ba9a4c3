"""Which drivers bend?"""

from contextlib import suppress

from analytics import InputError
from tailsight.ui.analysis_page import AnalysisPage
from tailsight.ui.case_controls import new_table_control, outcome_controls

page = AnalysisPage("scoring")
form = page.form

with page.controls, suppress(InputError):  # Reported by `show`.
    sample, outcome = outcome_controls(page)
    numbers = [name for name in sample.numbers if name != outcome]
    form.several(
        "drivers", [name for name in sample.names if name != outcome], "All suitable columns"
    )
    form.several("curves", numbers, "All continuous drivers")
    with page.advanced:
        form.several("categories", numbers, "None")
        new_table_control(page, sample)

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
