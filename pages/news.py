"""Does news move expectations?"""

from contextlib import suppress

from analytics import InputError
from analytics.panels import period_labels
from tailsight.ui.analysis_page import AnalysisPage
from tailsight.ui.case_controls import outcome_controls

page = AnalysisPage("news")
form = page.form

with page.controls, suppress(InputError):  # Reported by `show`.
    sample, outcome = outcome_controls(page)
    others = [name for name in sample.names if name != outcome]
    numbers = [name for name in sample.numbers if name != outcome]
    form.several("news", numbers, "None found")
    with page.advanced:
        period = form.optional("period", others, "None found")
    periods = sample.frame[period].dropna().drop_duplicates().sort_values() if period else []
    labels = list(period_labels(periods)[:3000])
    form.optional("start", labels, "The latest regime")
    with page.advanced:
        form.optional("end", labels, "The last period")
        form.several("breaks", labels[1:], "Found in the data")
        form.optional("respondent", others, "None found")
        if form.toggle("use_controls"):
            form.several("controls", others, "All other columns")
        form.several("categories", numbers, "None")
        form.optional("mediator", numbers, "None found")
        form.optional("moderator", numbers, "None")

with page.controls:
    form.number("cap", placeholder="None")
    form.menu("errors")

with page.advanced:
    form.number("floor", placeholder="None")
    form.slider("most")
    form.toggle("consistent")
    form.slider("confidence", percent=True)

page.show()
