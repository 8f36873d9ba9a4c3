"""How few assets represent this market?"""

from analytics.portfolios.indices.index import VARIANTS
from tailsight.ui.analysis_page import AnalysisPage

page = AnalysisPage("index_size")
form, tables = page.form, page.tables

with page.controls:
    variant = VARIANTS[form.menu("variant")]
    form.switch("weighting")
    form.menu("criterion")
    form.slider("review")

with page.advanced:
    form.switch("rebalance")
    form.number("start", placeholder=str(variant.start))
    form.number("step", placeholder=str(variant.step))
    form.menu("gaps")
    if len(files := [source.name for source in tables.sources if source.frequency]) > 1:
        for name in ("prices", "caps", "volumes"):
            form.optional(name, files, "By its file name")

page.show()
