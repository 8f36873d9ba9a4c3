"""The loss distribution page, without a browser."""

import numpy as np
import pandas as pd
import pytest

from analytics import drawdown_episodes, fit_quantile_mixture
from tailsight.analyses import loss_law
from tailsight.data.sources import Source
from tailsight.data.workspace import Workspace
from tailsight.examples import SP500
from tests.app.helpers import workspace
from tests.app.test_analyses import PRICES, answer, checked_verdict, refusal

CLAIMS = pd.DataFrame({"Amount": 1000 * np.random.default_rng(0).lognormal(size=500)})
INDEX = Workspace([Source.from_example(SP500)])


def run(tables, **chosen):
    return loss_law.run(tables, loss_law.Settings(draws=20, **chosen))


def test_losses_returns_and_drawdowns_give_the_librarys_numbers():
    logs = -100 * np.log1p(-drawdown_episodes(SP500.load().frame["S&P 500"]))
    for tables, reading, values in (
        (workspace(CLAIMS), "losses", CLAIMS["Amount"]),
        (workspace(CLAIMS.sort_values("Amount")), "losses", CLAIMS["Amount"]),
        (workspace(PRICES), "returns", -100 * PRICES["INDEX"].pct_change()),
        (INDEX, "drawdowns", logs),
    ):
        result, expected = run(tables), fit_quantile_mixture(values, max_components=2)
        assert result.settings.reading == reading
        assert result.fit.quantile(0.99) == pytest.approx(expected.quantile(0.99))
    assert (
        f"1% VaR is {1 - np.exp(-expected.quantile(0.99) / 100):.1%}"
        in loss_law.findings(result).verdict
    )


def test_drawdowns_from_returns_are_those_of_the_prices():
    returns = workspace(SP500.load().frame.pct_change().fillna(0))
    np.testing.assert_allclose(
        run(returns, reading="drawdowns").losses.values, run(INDEX).losses.values
    )


def test_held_out_values_do_not_touch_the_fits():
    changed = PRICES.copy()
    changed.iloc[-170:] *= np.linspace(1, 0.2, 170)[:, None] ** 3
    first, second = (
        loss_law.run(workspace(frame), loss_law.Settings(cover_sample=True), wait=False).held.laws
        for frame in (PRICES, changed)
    )
    assert list(first) == ["Mixture", "Normal", "Student t", "Pareto tail", "Historical"]
    assert [law.quantile(0.99) for law in first.values()] == [
        law.quantile(0.99) for law in second.values()
    ]


@pytest.mark.sweep(every=4)
@pytest.mark.parametrize(
    ("name", "value"), [("var_floor", 35), ("var_cap", 20), ("cvar_floor", 60), ("cvar_cap", 35)]
)
def test_limits_hold_in_the_units_shown(name, value):
    figures = answer("loss_law", INDEX, **{name: value}).figures
    assert figures[name.startswith("cvar")].value == f"{value:.1f}%"


def test_clashing_limits_are_named():
    message = refusal("loss_law", INDEX, var_floor=40, cvar_cap=30, cvar_floor=5)
    assert "has a VaR of at least 40.0% and a shortfall of at most 30.0%." in message


def test_the_tail_slider_does_not_repeat_the_bootstrap():
    runs = [loss_law.long_run(INDEX, loss_law.Settings(tail=tail)) for tail in (0.01, 0.05)]
    assert runs[0] is runs[1]
    early = loss_law.findings(loss_law.run(INDEX, loss_law.Settings(), wait=False))
    assert early.figures[0].detail.startswith("Historical")
    assert answer("loss_law", INDEX).figures[0].detail.startswith("Range")


def test_standard_errors_appear_where_they_hold():
    chosen = {"bases": ("Normal alone",), "quantiles": 9}
    assert "Standard error" in answer("loss_law", workspace(PRICES), **chosen).tables[-1].frame
    assert (
        "Standard errors of the weights need"
        in answer("loss_law", workspace(PRICES)).tables[-1].caption
    )


def test_an_infinite_shortfall_is_put_in_words():
    tables = workspace(
        pd.DataFrame(
            {"Loss": np.random.default_rng(0).permutation(np.linspace(0.002, 1, 500) ** -1.2)}
        )
    )
    assert "shortfall infinite" in checked_verdict("loss_law", tables, infinite=True)


def test_the_verdict_sets_the_historical_figures_beside_the_fitted_ones():
    findings = answer("loss_law", workspace(CLAIMS), draws=20)
    worst_five = CLAIMS["Amount"].nlargest(5).mean()
    assert f"and {worst_five:,.0f})" in findings.verdict
    assert findings.figures[2].value == f"{worst_five:,.0f}"
    assert findings.significant is False


def test_an_unguarded_fit_is_flagged_with_its_remedy():
    claims = CLAIMS.copy()
    claims.iloc[0] = 5 * claims.max()
    guarded, unguarded = (
        " ".join(answer("loss_law", workspace(claims), draws=20, guard=guard).warnings)
        for guard in (True, False)
    )
    assert "far above the historical" in unguarded
    assert 'The setting "Guard the far tail"' in unguarded
    assert "historical" not in guarded
