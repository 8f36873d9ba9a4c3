"""Seasonal risk and weather contracts."""

from contextlib import suppress
from datetime import date, timedelta

from analytics import InputError
from tailsight.analyses import weather
from tailsight.analyses.weather.record import dated_series, record_of
from tailsight.framework.settings import decided
from tailsight.ui.analysis_page import AnalysisPage

page = AnalysisPage("weather")
form, tables = page.form, page.tables
names = dated_series(tables)

with page.controls:
    series = form.series("series", names)
    form.menu("method")

with page.advanced:
    low = form.optional("low", [name for name in names if name != series], "Not needed")
    form.switch("unit")
    form.number("base")
    form.number("days")
    form.number("strike")
    form.number("years")
    form.slider("alpha")
    form.menu("sequence")
    form.toggle("smooth")
    form.number("seed")

with page.controls:
    with suppress(InputError):  # Reported by `show`.
        if series:
            last = record_of(tables, series, low).values.index[-1].date()
            usual = decided(weather.resolve(tables, page.bound_settings()).start)
            form.day("start", last + timedelta(1), last + timedelta(365), date.fromisoformat(usual))
    form.menu("index")
    form.slider("risk_price")

page.show()
