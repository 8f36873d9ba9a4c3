"""Rate my borrowers."""

from contextlib import suppress

from analytics import InputError
from tailsight.analyses.cases import guess_label
from tailsight.analyses.rating.compute import guess_date
from tailsight.ui.analysis_page import AnalysisPage
from tailsight.ui.case_controls import new_table_control, outcome_controls

page = AnalysisPage("rating")
form = page.form

with page.advanced:
    form.text("scale")
    form.menu("setup")

with page.controls, suppress(InputError):  # Reported by `show`.
    own, outcome = outcome_controls(page, guess_label(page.tables, dates=True))
    others = [name for name in own.names if name != outcome]
    numbers, date = [name for name in own.numbers if name != outcome], guess_date(own, outcome)
    form.several("drivers", others, "All suitable columns")
    with page.advanced:
        date = form.guessed("date", others, date)
        form.guessed("firm", others, own.key)
        form.several("categories", numbers, "None")
        form.several("pair", numbers, "The first two")
        new_table_control(page, own)
        for name in ("calibration_end", "validation_end") if date else ():
            form.date(name)
        if own.frame[outcome].dtype.kind == "M":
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
