"""Compare two distributions."""

from contextlib import suppress

from analytics import InputError
from tailsight.analyses import roles
from tailsight.analyses.comparison.compute import default_against, default_series, halves
from tailsight.ui.analysis_page import AnalysisPage

page = AnalysisPage("comparison")
form, tables = page.form, page.tables

with page.controls:
    series = form.series("series", tables.names, default_series(tables))
    against = form.switch("against", default_against(tables))
    if against == "series":
        others = [name for name in tables.names if name != series]
        form.series("reference", others, roles.counterpart(tables, series))
    elif against == "law":
        form.menu("law")
    elif series:
        with suppress(InputError):  # Reported by `show`.
            values = tables.series(series)
            first, second = halves(values)
            form.period("period", values.index, second)
            form.period("reference_period", values.index, first)
    form.slider("confidence", percent=True)

with page.advanced:
    if against == "series":
        form.toggle("paired")
    if against != "law":
        form.number("block_size")
    form.number("bin_size")
    form.number("draws")
    form.number("seed")

page.show()
