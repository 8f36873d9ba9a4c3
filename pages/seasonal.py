"""Has the seasonal pattern changed?"""

from contextlib import suppress

from analytics import InputError
from tailsight.analyses.seasonal import records
from tailsight.analyses.seasonal.compute import period_names, periods_of, prepare
from tailsight.analyses.seasonal.settings import MULTIPLES, TESTED_LEVELS
from tailsight.ui.analysis_page import AnalysisPage
from tailsight.units import multiple_text

page = AnalysisPage("seasonal")
form, tables = page.form, page.tables

with page.controls:
    series = form.series("series", tables.names, records.guess_series(tables))

with page.advanced:
    if series and records.is_price(tables, series):
        form.toggle("as_recorded", records.default_as_recorded(tables, series))
    if series and not (source := tables.source_of(series)).frequency:
        period, position = records.guess_columns(tables, series)
        form.optional("period_column", list(source.frame), period or "None")
        form.optional("position_column", list(source.kinds), position or "None")
    events = records.holds_events(tables, series)
    form.switch("gaps", "zero" if events else "leave")
    form.toggle("floor", events)
    form.menu("repeats")
    form.slider("share", percent=True)
    form.number("basis_size")
    form.number("seed")

with page.controls, suppress(InputError):  # Reported by `show`.
    guessed = prepare(tables, form.settings())[0]
    if guessed.period:
        form.menu("period", guessed.period)
    form.steps("level", TESTED_LEVELS, guessed.level)
    form.steps("multiple", MULTIPLES, label=multiple_text)
    names = period_names(periods_of(tables, *prepare(tables, form.settings())))
    form.series("shown", names, names[-1])

page.show()
