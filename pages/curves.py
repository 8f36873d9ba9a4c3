"""Quantile and expectile curves."""

from tailsight.analyses import roles
from tailsight.analyses.curves.compute import default_along, default_driver
from tailsight.analyses.curves.settings import MULTIPLES, TAILS
from tailsight.ui.analysis_page import AnalysisPage
from tailsight.units import multiple_text

page = AnalysisPage("curves")
form, tables = page.form, page.tables

with page.controls:
    response = form.series("response", tables.names, roles.guess_response(tables))
    if form.switch("along", default_along(tables, response)) == "series":
        others = [name for name in tables.names if name != response]
        form.series("driver", others, default_driver(tables, response))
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
