"""Which regions drive my fields?"""

from contextlib import suppress

from analytics import InputError
from tailsight.analyses.fields.inputs import read_fields
from tailsight.data.choosing.cases import columns
from tailsight.ui.analysis_page import AnalysisPage

page = AnalysisPage("fields")
form, tables = page.form, page.tables

with page.controls:
    count = form.slider("factors")
    form.steps_or_automatic(
        "trim", (0.0001, 0.0005, 0.002, 0.005, 0.01, 0.02, 0.05, 0.1, 0.25, 0.5)
    )
    form.number("size")
    form.menu("method")

with page.advanced:
    value = form.optional("value", columns(tables), "None found")
    with suppress(InputError):  # Reported by `show`.
        subjects = read_fields(tables, form.resolved.table, value).subjects
        form.optional("subject", subjects, "The average")
    form.toggle("centre")
    form.slider("window")
    form.slider("left_out")
    form.several("used", [str(number) for number in range(1, count + 1)], "All")
    form.toggle("compare")
    form.number("seed")

page.show()
