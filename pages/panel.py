"""What moves my counts?"""

from contextlib import suppress

from analytics import InputError
from analytics.panels import period_labels
from tailsight.analyses.panel.compute import find_items, mosaic_options
from tailsight.ui.analysis_page import AnalysisPage
from tailsight.ui.case_controls import panel_controls

page = AnalysisPage("panel")
form = page.form

with page.controls, suppress(InputError):  # Reported by `show`.
    panel = panel_controls(page)
    sample = panel.sample
    others = [name for name in sample.names if name not in (panel.unit, panel.period, panel.count)]
    form.several("drivers", others, "All numeric columns")
    periods = period_labels(sample.frame[panel.period].dropna().drop_duplicates().sort_values())
    form.optional("base", list(periods[:1000]), "The first with events")
    with page.advanced:
        form.toggle("use_drivers")
        if form.toggle("use_exposure"):
            form.optional("exposure", others, "None found")
        form.several("categories", others, "None")
        if items := find_items(page.tables, panel):
            form.several("mosaic", mosaic_options(items), "None")

with page.controls:
    form.switch("model")
    form.toggle("lags")

with page.advanced:
    form.menu("logs")
    form.text("stages")
    form.slider("confidence", percent=True)

page.show()
