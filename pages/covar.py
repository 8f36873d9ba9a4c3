"""CoVaR and backtests."""

from tailsight.analyses import firms
from tailsight.analyses.covar import compute
from tailsight.ui.analysis_page import AnalysisPage

page = AnalysisPage("covar")
form, tables = page.form, page.tables
own = None

with page.controls:
    against_system = form.switch("task", compute.default_task(tables)) == "covar"
    if against_system:
        guessed = compute.guess_system(tables)
        system = form.optional("system", tables.names, guessed or "The other firms") or guessed
        form.switch("direction")
    else:
        series = form.series("series", tables.names, compute.guess_series(tables))
        guessed, others = compute.guess_var(tables), [n for n in tables.names if n != series]
        own = form.optional("var", others, guessed or "Rolling quantile") or guessed
    form.steps("level", firms.LEVELS, compute.default_level(own))

with page.advanced:
    if against_system:
        chosen = form.several("firms", tables.names, "All suitable series")
    if own:
        form.menu("var_units")
        form.toggle("var_ahead")
    else:
        page.state()
    form.number("window")
    form.number("step")

if against_system:
    with page.controls:
        names = [name for name in chosen or firms.guess_firms(tables) if name != system]
        form.optional("firm", names, "The top-ranked")

page.show()
