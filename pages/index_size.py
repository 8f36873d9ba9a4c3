"""How few assets represent this market?"""

from tailsight.ui.analysis_page import AnalysisPage

page = AnalysisPage("index_size")
form, tables = page.form, page.tables

with page.controls:
    form.menu("variant")
    form.switch("weighting")
    form.menu("criterion")
    form.slider("review")

with page.advanced:
    form.switch("rebalance")
    form.number("start")
    form.number("step")
    form.menu("gaps")
    if len(files := [source.name for source in tables.sources if source.frequency]) > 1:
        for name in ("prices", "caps", "volumes"):
            form.optional(name, files, "Beside the prices, if at all")

page.show()
