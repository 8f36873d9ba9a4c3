"""What do options imply?"""

from contextlib import suppress

from analytics import InputError
from tailsight.analyses.density import market
from tailsight.ui.analysis_page import AnalysisPage
from tailsight.units import multiple_text

page = AnalysisPage("density")
form, tables = page.form, page.tables
asset = history = None

with suppress(InputError):  # Reported by `show`.
    if len(assets := market.assets(tables)) > 1:
        with page.advanced:
            asset = form.series("asset", assets, assets[0])
    with page.controls:
        expiries = market.expiries(tables, asset)
        form.series("expiry", list(expiries), market.default_expiry(expiries))
        history = form.guessed(
            "history", market.histories(tables), market.guess_history(tables, asset)
        )

with page.controls:
    form.slider("fall", percent=True)
    form.steps("width", (0.25, 0.5, 0.75, 1, 1.5, 2, 3), label=multiple_text)
    form.steps("multiple", (0, 0.01, 0.1, 1, 10, 100, 1000, 10_000), label=multiple_text)

with page.advanced:
    form.menu("scenarios", market.default_construction(tables, history))
    form.switch("kernel")
    form.toggle("martingale")
    for name in ("spot", "days", "rate", "dividend"):
        form.number(name)

page.show()
