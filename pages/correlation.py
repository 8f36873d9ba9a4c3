"""What correlation is priced in?"""

from contextlib import suppress

from analytics import InputError
from analytics.markets.correlation import MATURITIES
from tailsight.analyses.correlation.choices import membership
from tailsight.analyses.correlation.views import maturity_text
from tailsight.data.choosing.priced_assets import price_series
from tailsight.ui.analysis_page import AnalysisPage

page = AnalysisPage("correlation")
form, tables = page.form, page.tables
names = price_series(tables)

with page.controls:
    index = form.optional("index", names, "Built from the members")
    form.several("candidates", [name for name in names if name != index], "All suitable series")
    form.steps("years", MATURITIES, label=maturity_text)
    with suppress(InputError):  # Reported by `show`.
        if {"strike", "variance"} & {*membership(tables, form.settings()).lists}:
            form.switch("timing")

with page.advanced:
    form.number("window")
    form.number("horizon")
    form.slider("moneyness", percent=True)
    form.slider("highest_volatility", percent=True)
    form.toggle("american")
    form.toggle("regime")
    for name in ("factors", "moneyness_width", "maturity_width", "lags"):
        form.number(name)
    form.switch("criterion")
    form.number("training")

page.show()
