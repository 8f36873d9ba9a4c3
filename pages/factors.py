"""Common tail factors."""

from contextlib import suppress

from analytics import InputError
from tailsight.analyses.factors.compute import panel_for
from tailsight.analyses.factors.panel import outcomes, sectors_of
from tailsight.analyses.factors.settings import AVERAGE, MULTIPLES, TAILS
from tailsight.data.units import multiple_text
from tailsight.ui.analysis_page import AnalysisPage

page = AnalysisPage("factors")
form, tables = page.form, page.tables

with page.controls:
    form.several("series", tables.names, "All suitable series")
    along = form.switch("along")
    if along == "drivers":
        form.several("drivers", tables.names, "Automatic")
        form.toggle("lagged")
    elif along == "episodes":
        form.menu("episode")
    form.steps("tail", TAILS)
    form.steps("multiple", MULTIPLES, label=multiple_text)
    outcome = form.optional("outcome", [*outcomes(tables), AVERAGE], "None")

with page.advanced:
    grouped = sectors_of(tables, form.resolved) is not None and not form.menu("summary")
    if outcome:
        form.switch("outcome_factors")
    if outcome and grouped:
        form.toggle("by_group")
    with suppress(InputError):  # Reported by `show`.
        form.optional("shown", list(panel_for(tables, form.resolved).series), "The most exposed")
    form.menu("rule")
    form.switch("intercept")
    if along != "drivers":
        form.number("basis_size")

page.show()
