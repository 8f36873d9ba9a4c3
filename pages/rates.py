"""How much history still applies?"""

from tailsight.ui.analysis_page import AnalysisPage

page = AnalysisPage("rates")
form, tables = page.form, page.tables

with page.controls:
    form.series("series", tables.names)
    form.steps("share", (0.05, 0.1, 0.2, 0.35, 0.5, 0.75, 1.0))
    form.slider("shortest")
    form.number("shift")

with page.advanced:
    for name in ("ratio", "steps", "power"):
        form.slider(name)
    form.switch("calibration")
    for name in ("training", "periods", "seed"):
        form.number(name)

page.show()
