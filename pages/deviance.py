"""Does this variable matter at all?"""

from contextlib import suppress

from analytics import InputError
from tailsight.analyses.cases import guess_outcome
from tailsight.analyses.deviance.compute import guess_variable
from tailsight.ui.analysis_page import AnalysisPage
from tailsight.ui.case_controls import outcome_controls

page = AnalysisPage("deviance")
form = page.form

with page.controls, suppress(InputError):  # Reported by `show`.
    own, outcome = outcome_controls(page, guess_outcome(page.tables))
    numbers = [name for name in own.numbers if name != outcome]
    variable = form.series("variable", numbers, guess_variable(own, outcome))
    form.several("controls", [n for n in own.names if n not in (outcome, variable)], "None")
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
