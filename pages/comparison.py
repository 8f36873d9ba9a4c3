"""Compare two distributions."""

from contextlib import suppress

from analytics import InputError
from tailsight.ui.analysis_page import AnalysisPage

page = AnalysisPage("comparison")
form, tables = page.form, page.tables

with page.controls:
    series = form.series("series", tables.names)
    against = form.switch("against")
    if against == "series":
        form.series("reference", [name for name in tables.names if name != series])
    elif against == "law":
        form.menu("law")
    elif series:
        with suppress(InputError):  # Reported by `show`.
            if len(rows := tables.series(series).index) > 1 and form.resolved.period:
                form.period("period", rows)
                form.period("reference_period", rows)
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
