"""Quantile and expectile curves."""

from tailsight.analyses.curves.settings import MULTIPLES, TAILS
from tailsight.data.units import multiple_text
from tailsight.ui.analysis_page import AnalysisPage

page = AnalysisPage("curves")
form, tables = page.form, page.tables

with page.controls:
    response = form.series("response", tables.names)
    if form.switch("along") == "series":
        others = [name for name in tables.names if name != response]
        form.series("driver", others)
    loss = form.switch("loss")
    form.steps("multiple", MULTIPLES, label=multiple_text)

with page.advanced:
    form.steps("tail", TAILS)
    if loss == "expectile" and form.switch("smoother") == "spline":
        form.number("basis_size")
    elif not form.number("bandwidth"):
        form.menu("rule")
    form.toggle("ordered")

page.show()
