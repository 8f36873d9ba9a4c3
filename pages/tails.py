"""Tail measures."""

from tailsight.analyses.tails.settings import TAILS
from tailsight.ui.analysis_page import AnalysisPage

page = AnalysisPage("tails")

with page.controls:
    page.form.several("series", page.tables.names, "All suitable series")
    page.form.steps("tail", TAILS)

with page.advanced:
    page.form.number("recent")

page.show()
