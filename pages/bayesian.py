"""How sure are the tail's drivers?"""

from contextlib import suppress

from analytics import InputError
from tailsight.ui.analysis_page import AnalysisPage
from tailsight.ui.case_controls import outcome_controls

page = AnalysisPage("bayesian")
form = page.form

with page.controls, suppress(InputError):  # Reported by `show`.
    sample, outcome = outcome_controls(page)
    others = [name for name in sample.names if name != outcome]
    form.several("drivers", others, "All suitable columns")
    with page.advanced:
        form.slider("lag")
        if form.optional("unit", others, "None found"):
            form.optional("period", others, "None found")
        form.several("categories", sample.numbers, "None")

with page.controls:
    form.steps("level", (0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 0.75, 0.9, 0.95, 0.975, 0.99))
    form.steps("slab", (0.01, 0.03, 0.1, 0.3, 1, 3, 10, 100), label="{:g}".format)

with page.advanced:
    form.slider("expected", percent=True)
    for name in ("variance", "draws", "thinning", "seed"):
        form.number(name)
    form.slider("confidence", percent=True)

page.show()
