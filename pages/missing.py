"""What if outcomes are missing?"""

from contextlib import suppress

from analytics import InputError
from tailsight.analyses.missing.compute import members
from tailsight.data.units import multiple_text
from tailsight.ui.analysis_page import AnalysisPage
from tailsight.ui.case_controls import outcome_controls

page = AnalysisPage("missing")
form = page.form

with page.controls, suppress(InputError):  # Reported by `show`.
    sample, outcome = outcome_controls(page)
    others = [name for name in sample.names if name != outcome]
    form.several("drivers", others, "All suitable columns")
    with page.advanced:
        if group := form.optional("group", others, "All rows"):
            form.series("member", members(sample, group))
        form.several("categories", sample.numbers, "None")

with page.controls:
    for name in ("multiple", "imputation"):
        form.steps(name, (0.25, 0.5, 0.75, 1, 1.5, 2, 3, 4), label=multiple_text)

with page.advanced:
    for name in ("mean", "spread", "rule", "start", "intervals"):
        form.menu(name)
    form.slider("confidence", percent=True)
    form.number("seed")

page.show()
