"""Rate my borrowers."""

from contextlib import suppress

from analytics import InputError
from tailsight.ui.analysis_page import AnalysisPage
from tailsight.ui.case_controls import new_table_control, outcome_controls

page = AnalysisPage("rating")
form = page.form

with page.advanced:
    form.text("scale")
    form.menu("setup")

with page.controls, suppress(InputError):  # Reported by `show`.
    sample, outcome = outcome_controls(page)
    others = [name for name in sample.names if name != outcome]
    numbers = [name for name in sample.numbers if name != outcome]
    form.several("drivers", others, "All suitable columns")
    with page.advanced:
        date = form.optional("date", others, "None found")
        form.optional("firm", others, "None found")
        form.several("categories", numbers, "None")
        form.several("pair", numbers, "The first two")
        new_table_control(page, sample)
        for name in ("calibration_end", "validation_end") if date else ():
            form.date(name)
        if sample.frame[outcome].dtype.kind == "M":
            form.date("until")
    if date:
        form.slider("horizon")

with page.controls:
    form.menu("model")

with page.advanced:
    for name in ("select", "coarse", "balanced", "held_out", "compare"):
        form.toggle(name)
    form.number("seed")

page.show()
