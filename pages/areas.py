"""Forecast counts by area."""

from contextlib import suppress

from analytics import InputError
from tailsight.analyses.areas.compute import TITLES
from tailsight.analyses.areas.inputs import covariates, group_options
from tailsight.ui.analysis_page import AnalysisPage
from tailsight.ui.case_controls import panel_controls

page = AnalysisPage("areas")
form = page.form

with page.controls, suppress(InputError):  # Reported by `show`.
    panel = panel_controls(page)
    usual, single = group_options(page.tables, panel)
    form.several("groups", usual + single, "Every named group")
    with page.advanced:
        form.several("ignored", covariates(panel), "None")

with page.controls:
    form.several("models", list(TITLES), "The five statistical ones", TITLES.__getitem__)
    form.slider("share", percent=True)

with page.advanced:
    form.slider("nearest")
    form.menu("flows")
    form.toggle("zeros")
    form.slider("budget")
    form.toggle("every")
    form.number("seed")

page.show()
