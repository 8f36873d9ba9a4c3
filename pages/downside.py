"""Is downside risk persistent and shared?"""

from tailsight.ui.analysis_page import AnalysisPage

page = AnalysisPage("downside")
form, tables = page.form, page.tables

with page.controls:
    series = form.series("series", tables.names)
    form.series("benchmark", [name for name in tables.names if name != series])
    if (measure := form.menu("measure")) != "skewness":
        form.steps("level", (0.001, 0.005, 0.01, 0.025, 0.05, 0.1))
    form.number("lags", placeholder="By BIC")

with page.advanced:
    if measure not in ("skewness", "cornish-fisher"):
        form.switch("kernel")
        form.toggle("simulate")
    form.slider("power")
    form.toggle("with_returns")
    form.number("rank", placeholder="The paper's")
    form.switch("constant")
    form.number("window")
    form.number("draws")
    form.number("seed")
    form.optional("risk_free", tables.names, "Zero")

page.show()
