"""Does this variable matter at all?"""

from contextlib import suppress

from analytics import InputError
from tailsight.ui.analysis_page import AnalysisPage
from tailsight.ui.case_controls import outcome_controls

page = AnalysisPage("deviance")
form = page.form

with page.controls, suppress(InputError):  # Reported by `show`.
    sample, outcome = outcome_controls(page)
    numbers = [name for name in sample.numbers if name != outcome]
    variable = form.series("variable", numbers)
    form.several("controls", [n for n in sample.names if n not in (outcome, variable)], "None")
    with page.advanced:
        form.several("categories", numbers, "None")

with page.controls:
    form.slider("share", percent=True)

with page.advanced:
    form.menu("transform")
    form.slider("trim", percent=True)
    form.slider("degree")
    form.menu("rule")
    if form.toggle("bootstrap"):
        form.number("draws")
        form.number("seed")
    form.number("low")
    form.number("high")
    form.slider("confidence", percent=True)

page.show()
