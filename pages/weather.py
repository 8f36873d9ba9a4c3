"""Seasonal risk and weather contracts."""

from contextlib import suppress
from datetime import timedelta

from analytics import InputError
from tailsight.analyses.quote_tables import ordinary_series
from tailsight.analyses.weather.compute import BASES, contract_days, default_index
from tailsight.analyses.weather.record import guess_low, guess_temperature, record_of
from tailsight.ui.analysis_page import AnalysisPage

page = AnalysisPage("weather")
form, tables = page.form, page.tables
names, record = ordinary_series(tables), None

with page.controls:
    series = form.series("series", names, guess_temperature(tables))
    form.menu("method")

with page.advanced:
    low = form.optional(
        "low", [name for name in names if name != series], guess_low(tables, series) or "Not needed"
    )
    with suppress(InputError):  # Reported by `show`.
        record = record_of(tables, series, low)
    form.number(
        "base", placeholder=f"{BASES[form.switch('unit', record.unit if record else 'C')]:g}"
    )
    form.number("days")
    form.number("strike")
    form.number("years")
    form.slider("alpha")
    form.menu("sequence")
    form.toggle("smooth")
    form.number("seed")

with page.controls:
    if record:
        last, usual = (
            record.values.index[-1].date(),
            contract_days(record, form.settings())[0].date(),
        )
        form.day("start", last + timedelta(1), last + timedelta(365), usual)
    form.menu("index", default_index(record, form.settings()) if record else "HDD")
    form.slider("risk_price")

page.show()
