"""Credit losses in a downturn."""

from contextlib import suppress

from analytics import InputError
from tailsight.analyses.credit_losses import Settings, book
from tailsight.ui.analysis_page import AnalysisPage

page = AnalysisPage("credit_losses")
form, tables = page.form, page.tables

with page.controls:
    if form.switch("scenario") == "custom":
        form.slider("mean")
        form.slider("variance")
    form.slider("floor", percent=True)
    form.steps("tail", (0.001, 0.005, 0.01, 0.025, 0.05, 0.1))

with page.advanced:
    market = form.guessed("market", book.shares(tables), book.guess_market(tables))
    form.slider("years")
    form.date("start")
    form.menu("source")
    form.slider("probability", percent=True)
    form.slider("recovery", percent=True)
    form.slider("horizon")
    form.switch("loadings")
    form.switch("mixing")
    with suppress(InputError):  # Reported by `show`.
        names = list(book.read_book(tables, Settings(source="same"), market).terms.index)
        form.optional("obligor", names, "The largest contributor")
    form.number("draws")
    form.number("seed")

page.show()
