"""Does news move expectations?"""

from contextlib import suppress

from analytics import InputError
from analytics.errors import listing
from analytics.panels.periods import period_labels
from tailsight.analyses.cases import columns
from tailsight.analyses.news.compute import find_survey, guess_mediator, news_columns
from tailsight.analyses.panel_tables import guess_period
from tailsight.ui.analysis_page import AnalysisPage

page = AnalysisPage("news")
form, tables, guess = page.form, page.tables, None

with suppress(InputError):  # Reported by `show`.
    guess = find_survey(tables, None)[1]

with page.controls, suppress(InputError):
    own, outcome = find_survey(tables, form.guessed("response", columns(tables), guess))
    others = [name for name in own.names if name != outcome]
    numbers = [name for name in own.numbers if name != outcome]
    form.several("news", numbers, listing(news_columns(own)[:2]) or "None found")
    with page.advanced:
        period = form.guessed("period", others, guess_period(own))
    periods = own.frame[period].dropna().drop_duplicates().sort_values() if period else []
    labels = list(period_labels(periods)[:3000])
    form.optional("start", labels, "The latest regime")
    with page.advanced:
        form.optional("end", labels, "The last period")
        form.several("breaks", labels[1:], "Found in the data")
        form.guessed("respondent", others, own.key)
        if form.toggle("use_controls"):
            form.several("controls", others, "All other columns")
        form.several("categories", numbers, "None")
        form.guessed("mediator", numbers, guess_mediator(own))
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
