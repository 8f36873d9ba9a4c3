"""The analyses without Streamlit. New ones join the parametrised tests by being registered."""

import re

import numpy as np
import pandas as pd
import pytest

from analytics import InputError, goodness_of_match, match_quantiles
from analytics.core.progress import silent
from tailsight.analyses import ANALYSES, comparison, matching, tracking
from tailsight.data.choosing import roles
from tailsight.data.sources import Source
from tailsight.data.workspace import Workspace
from tests.app.helpers import deadline, workspace
from tests.app.shapes import SHAPED, suited
from tests.data import stock_prices, stock_returns

PRICES = stock_prices(rows=600, stocks=4)
VALUES = (1e4 * stock_returns(rows=600, stocks=4)).reset_index(drop=True)
AWKWARD = {
    "one row": PRICES[:1],
    "forty rows": PRICES[:40],
    "two rows": PRICES[:2],
    "one column": PRICES[["S1"]],
    "constant": PRICES * 0 + 5,
    "all missing": PRICES * np.nan,
    "empty target": PRICES.assign(INDEX=np.nan),
    "duplicated": PRICES.assign(S2=PRICES["S1"], S3=PRICES["INDEX"]),
    "text only": pd.DataFrame({"a": list("xyz"), "b": list("uvw")}),
    "undated": VALUES,
    "huge": VALUES * 1e100,
    "tiny": VALUES * 1e-100,
    "tied": (VALUES / 200).round(),
    "wide": stock_prices(rows=70, stocks=90),
    "never complete": PRICES.mask(np.arange(600)[:, None] % 5 == np.arange(5)),
    "intraday": PRICES.set_axis(pd.date_range("2024-01-02", periods=600, freq="min", name="Date")),
}

# Few windows keep the rolling analyses quick.
QUICK = {key: {"step": 170} for key in ("network", "single_index", "covar")}
QUICK |= {"loss_law": {"draws": 20}, "hedge": {"window": 110}, "downside": {"draws": 39}}
QUICK |= {"rates": {"steps": 3}, "weather": {"sequence": 3}, "correlation": {"maturity_width": 0.3}}
QUICK |= {"credit_losses": {"draws": 10_000}, "bayesian": {"draws": 300}}


def answer(key, tables, **chosen):
    analysis = ANALYSES[key]
    return analysis.answer(tables, analysis.module.Settings(**QUICK.get(key, {}) | chosen))


def refusal(key, tables, **chosen):
    """The message with which the analysis must refuse."""
    with deadline(120), pytest.raises(InputError) as refused:
        answer(key, tables, **chosen)
    return str(refused.value)


def checked_verdict(key, tables, **chosen):
    """The verdict of the findings, which are drawn in full and checked. A refusal fails."""
    with deadline(120):
        findings = answer(key, tables, **chosen)
    words = [findings.verdict, *findings.notes, *findings.warnings]
    words += [figure.value + " " + figure.detail for figure in findings.figures]
    assert not re.search(r"\b(nan|inf|None)\b", " ".join(words))
    parts = [findings, findings.detail] if findings.detail else [findings]
    for chart in (chart for part in parts for chart in part.charts):
        if chart.title != "Link stability":  # It takes 50 refits, and has a test of its own.
            assert len(chart.figure.to_json()) < 1_000_000
            assert not any(trace.type.endswith("gl") for trace in chart.figure.data)
            for axis in (chart.figure.layout.xaxis, chart.figure.layout.yaxis):
                assert axis.title.text or axis.visible is False
    for table in (table for part in parts for table in part.tables):
        assert not any("_" in heading for heading in table.frame.columns)
        assert table.to_csv().count(b"\n") == len(table.frame) + 1
    assert findings.verdict.endswith(".")
    return findings.verdict


def check_outcome(expected_refusal, key, tables, **chosen):
    """The analysis must refuse with this fragment or, if it is None, give sound findings."""
    if expected_refusal is None:
        checked_verdict(key, tables, **chosen)
    else:
        message = refusal(key, tables, **chosen)
        assert expected_refusal in message
        assert message.endswith(".")
        assert not re.search(r"\b(nan|None)\b| \.", message)  # A name or a number is missing.


@pytest.mark.sweep(every=4)
@pytest.mark.parametrize("key", ANALYSES)
def test_each_page_answers_on_its_template(key):
    tables = Workspace([Source.from_file("template.csv", ANALYSES[key].template())])
    chosen = {"window": 250} if key == "hedge" else {}  # Of the template's 261 weeks.
    findings = answer(key, tables, **chosen)
    assert "Simulated " in findings.verdict
    assert findings.account.used == ["template.csv"]
    assert not findings.account.questions


def test_the_page_gives_the_librarys_numbers():
    settings = matching.Settings(quantile_range=(0, 0.5), penalty_share=0.02)
    result = matching.run(workspace(PRICES), settings)
    returns = PRICES.pct_change().iloc[1:]
    x, y = returns.drop(columns="INDEX"), returns["INDEX"]
    fit = match_quantiles(
        x[:-180], y[:-180], quantile_range=(0, 0.5), penalty=result.penalty, tolerance=1e-4
    )
    np.testing.assert_allclose(result.fit.coefficients, fit.coefficients, atol=1e-9)
    expected = goodness_of_match(y[-180:], fit.predict(x[-180:]), quantile_range=(0, 0.5))
    assert f"{expected.rho:.3f}" in matching.findings(result).verdict


@pytest.mark.parametrize(
    "chosen", [{}, {"floor": True, "penalty_share": 0.02}, {"match_to": "law"}]
)
def test_held_out_rows_do_not_touch_the_fit(chosen):
    changed = VALUES.copy()
    changed.iloc[-180:] *= -7
    first, second = (
        matching.run(workspace(f), matching.Settings(**chosen)) for f in (VALUES, changed)
    )
    for name, score in first.scores.items():
        pd.testing.assert_series_equal(score.coefficients, second.scores[name].coefficients)


@pytest.mark.parametrize("unit", [1e-6, 1e9])
def test_the_verdict_is_the_same_in_any_units(unit):
    def verdict(frame):
        words = checked_verdict(
            "matching", workspace(frame), penalty_share=0.02, quantile_range=(0, 0.5)
        )
        return re.sub(r"\S+ against \S+", "", words)  # The VaR and ES are amounts.

    assert verdict(VALUES * unit) == verdict(VALUES)


@pytest.mark.parametrize("lasso", ["penalty", "bound"])
def test_each_point_of_the_positions_chart_is_a_slider_setting(lasso):
    tables = workspace(stock_prices(stocks=10))
    path = matching.run(tables, matching.Settings(lasso=lasso)).paths(silent)["Quantile match"]
    assert len(path) >= 4
    for positions, rho, strength in path.itertuples(index=False):
        settings = matching.Settings(lasso=lasso, **{f"{lasso}_share": strength})
        score = matching.run(tables, settings).scores["Quantile match"]
        assert (score.positions, score.goodness.rho) == (positions, rho)


def test_a_close_but_too_calm_portfolio_is_only_a_rough_match():
    shrunk = checked_verdict(
        "matching", workspace(VALUES[["INDEX"]].assign(S1=VALUES["INDEX"])), lasso="bound"
    )
    assert "only roughly matches" in shrunk
    assert "is rejected" in shrunk


def test_undoing_shrinkage_matches_again_on_the_chosen_positions():
    tables = workspace(VALUES)
    shrunk, undone = (
        matching.run(tables, matching.Settings(penalty_share=0.3, refit=refit)).fit
        for refit in (False, True)
    )
    assert list(shrunk.coefficients != 0) == list(undone.coefficients != 0)
    assert undone.rmse < shrunk.rmse / 1.5


def test_an_index_in_its_own_file_is_found_and_paired():
    tables = workspace(
        PRICES.drop(columns="INDEX"), PRICES[["INDEX"]].rename(columns={"INDEX": "Mine"})
    )
    samples = matching.run(tables, matching.Settings()).samples
    assert (samples.target, samples.paired, samples.x.shape[1]) == ("Mine", True, 4)
    assert tracking.run(tables, tracking.Settings()).settings.target == "Mine"


@pytest.mark.parametrize(
    "frames",
    [
        (VALUES.drop(columns="INDEX"), VALUES[["INDEX"]][:250]),
        (VALUES.assign(INDEX=VALUES["INDEX"][:250]),),
        (PRICES.drop(columns="INDEX")[300:], PRICES[["INDEX"]][:251]),
    ],
)
def test_samples_of_different_lengths_are_matched_unpaired(frames):
    result = matching.run(workspace(*frames), matching.Settings())
    assert not result.samples.paired
    assert len(result.samples.y) + len(result.samples.held_y) == 250
    assert list(result.scores) == ["Quantile match", "Equal weights"]


def test_the_newest_of_two_wide_tables_is_guessed_from():
    tables = workspace(PRICES, VALUES.add_prefix("Desk "))
    assert roles.guess_target(tables) == "Desk INDEX"
    assert roles.peers(tables, "INDEX") == ["S1", "S2", "S3", "S4"]


@pytest.mark.sweep(every=3)
@pytest.mark.parametrize(
    ("key", "column", "chosen"),
    [
        *(
            (key, "INDEX", {})
            for key in ANALYSES
            if key
            not in ("book", "scenarios", "network", "covar", "factors", "hedge", "index_size")
            and key not in ("density", "rates", "weather", "rating", "missing", *SHAPED)
            and key != "spillovers"
        ),
        ("spillovers", "S1", {}),
        ("hedge", "INDEX", {"period": "none", "window": 590}),
        ("covar", "INDEX", {"task": "backtest"}),
        ("matching", "S1", {}),
        ("matching", "INDEX", {"paired": False}),
        ("comparison", "INDEX", {"paired": False}),
        ("comparison", "S1", {"against": "law"}),
    ],
)
def test_rows_skipped_for_gaps_are_counted(key, column, chosen):
    prices = PRICES.copy()
    prices.loc[prices.index[100], column] = np.nan
    sizes = suited(key, prices)[1:] if key == "capital" else []
    findings = answer(key, workspace(prices, *sizes), **chosen)
    assert f"Left out 2 rows with gaps in {column}." in findings.warnings


def test_a_late_listing_does_not_cost_the_history():
    samples = matching.run(
        workspace(PRICES.assign(S4=PRICES["S4"][500:])), matching.Settings()
    ).samples
    assert list(samples.x.columns) == ["S1", "S2", "S3"]
    assert "short history: S4" in samples.warnings[0]


def test_a_named_law_is_given_in_percent_for_returns():
    settings = matching.Settings(match_to="law", law_mean=0.1, law_deviation=2)
    law = matching.run(workspace(PRICES), settings).samples.y
    assert (law.location, law.scale) == pytest.approx((0.001, 0.02))


def test_periods_by_date_and_by_row():
    chosen = {
        "period": ("2016-01-01", "2016-12-31"),
        "reference_period": ("2015-01-01", "2016-01-08"),
    }
    result = comparison.run(workspace(PRICES), comparison.Settings(against="period", **chosen))
    assert set(result.sample.index.year) == {2016}
    assert "share 6 rows" in result.warnings[0]
    chosen = {"period": ("1", "100"), "reference_period": ("101", "600")}
    result = comparison.run(workspace(VALUES), comparison.Settings(against="period", **chosen))
    np.testing.assert_allclose(result.sample, VALUES["S1"][:100])
    assert len(result.reference) == 500


def test_the_comparisons_verdict_names_the_tail(rng):
    a, b = rng.normal(0, 50, (2, 3000))
    tables = workspace(pd.DataFrame({"Book": b, "Desk": np.where(a < -60, 2 * a, a)}))
    assert re.search(
        "Desk differs from Book.*lower tail.*lower on", checked_verdict("comparison", tables)
    )
    tables = workspace(pd.DataFrame({"Book": b, "Desk": rng.permutation(b)}))
    assert checked_verdict("comparison", tables).startswith("No difference")
