"""What correlation is priced in?"""

from contextlib import suppress

from analytics import InputError
from analytics.markets.correlation.basket import MATURITIES
from tailsight.analyses.correlation.inputs import guess_index, price_series
from tailsight.analyses.correlation.views import maturity_text
from tailsight.analyses.quote_tables import table_with
from tailsight.ui.analysis_page import AnalysisPage

page = AnalysisPage("correlation")
form, tables = page.form, page.tables
names, index, traded = price_series(tables), None, False
with suppress(InputError):  # Reported by `show`.
    index = guess_index(tables)
    traded = any(table_with(tables, "asset", role) for role in ("strike", "variance"))

with page.controls:
    index = (
        form.series("index", names, index)
        if index
        else form.optional("index", names, "Built from the members")
    )
    form.several("candidates", [name for name in names if name != index], "All suitable series")
    form.steps("years", MATURITIES, label=maturity_text)
    if traded:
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
