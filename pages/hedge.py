"""Hedge my core holding."""

from analytics.core import listing
from analytics.portfolios.hedging import LEVELS
from tailsight.data.units import level_text
from tailsight.ui.analysis_page import AnalysisPage

page = AnalysisPage("hedge")
form, tables = page.form, page.tables

with page.controls:
    page.candidates(form.series("core", tables.names))
    form.menu("weighting")
    form.steps("cost", (0, 0.0005, 0.001, 0.0025, 0.005, 0.01, 0.02))
    form.switch("timing")

with page.advanced:
    form.menu("period")
    form.number("window")
    options = sorted({0.01, 0.025, 0.1, 0.2, 0.3, 0.4, *LEVELS})
    form.several("levels", options, listing(map(level_text, LEVELS)), level_text)
    form.steps_or_automatic("penalty_share", (0.01, 0.02, 0.05, 0.1, 0.2, 0.35, 0.5, 0.75))
    form.number("most_selected", placeholder="A third of the window")
    form.number("return_floor", placeholder="No floor")
    form.steps("var_level", (0.001, 0.005, 0.01, 0.025, 0.05, 0.1))
    form.optional("bond", tables.names, "Cash")
    form.optional("risk_free", tables.names, "Zero")

page.show()
