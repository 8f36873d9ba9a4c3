"""The three regression analyses, without Streamlit."""

import numpy as np
import pandas as pd
import pytest

import analytics
from analytics import InputError
from analytics.regression.held_out import FLAT, MODEL, OLS
from tailsight.analyses import curves, drivers, net_risk
from tailsight.data.choosing import roles
from tests.app.helpers import workspace
from tests.app.test_analyses import AWKWARD, PRICES, VALUES, checked_verdict, refusal
from tests.data import engel

RETURNS = PRICES.pct_change().iloc[1:]


def table(findings, title):
    frame = next(table.frame for table in findings.tables if table.title == title)
    return frame.set_index(frame.columns[0])


def test_the_drivers_page_gives_the_librarys_numbers():
    settings = drivers.Settings(penalty_share=0.6, intervals="sandwich", level=0.1)
    result = drivers.run(workspace(PRICES), settings)
    x, y = RETURNS.drop(columns="INDEX"), RETURNS["INDEX"]
    path = analytics.quantile_lasso_path(x, y, level=0.1, standardize=True)
    fit, plain = path.at(0.6 * path.penalties[0]), analytics.regression_inference(x, y, levels=0.1)
    shown = table(drivers.findings(result), "Coefficients").loc[x.columns]
    np.testing.assert_allclose(shown["Coefficient"], fit.coefficients, atol=1e-9)
    np.testing.assert_allclose(shown["Upper"], plain.interval()[1].iloc[0, 1:])
    np.testing.assert_allclose(shown["Effect of 1 sd (%)"], 100 * fit.coefficients * x.std(ddof=0))
    marks = drivers.findings(result).charts[2].figure.layout.shapes
    assert (marks[0].name, marks[0].x0 ** 2) == ("Your penalty", pytest.approx(0.6))


@pytest.mark.parametrize("chosen", [{}, {"penalty_share": 0.5, "lag": 1}, {"loss": "expectile"}])
def test_later_rows_change_no_earlier_held_out_prediction(chosen):
    changed = VALUES.copy()
    changed.iloc[-60:] *= -7
    settings = drivers.Settings(intervals="sandwich", **chosen)
    first, second = (drivers.run(workspace(f), settings).held.fitted for f in (VALUES, changed))
    pd.testing.assert_frame_equal(first[:-60], second[:-60])
    assert not first[MODEL][-50:].equals(second[MODEL][-50:])


def test_a_lead_finds_yesterdays_driver_of_the_spread(rng):
    frame = pd.DataFrame(rng.uniform(1, 9, (3000, 3)), columns=["Noise", "Fear", "Other"])
    frame.insert(0, "Book", frame["Fear"].shift() * rng.normal(size=3000))
    tables = workspace(frame)
    result = drivers.run(tables, drivers.Settings(lag=1))
    findings = drivers.findings(result)
    assert "Fear leads: a rise of one standard deviation lowers it" in findings.verdict
    assert findings.figures[3].value == "Differ"
    assert result.held.gains[MODEL] > 0.1 > 0.02 > result.held.gains[OLS]
    assert result.held.gains[FLAT] == pytest.approx(0)
    assert drivers.findings(drivers.run(tables, drivers.Settings())).tone == "caution"


def test_collinear_drivers_are_named_and_left_out():
    tables = workspace(VALUES.assign(S4=VALUES["S1"] - VALUES["S2"]))
    result = drivers.run(tables, drivers.Settings(intervals="sandwich"))
    assert "S4 can be built from S1 and S2" in " ".join(result.warnings)
    assert list(result.fit.coefficients.index) == ["S1", "S2", "S3"]


def test_more_drivers_than_rows_need_a_penalty_and_say_what_the_intervals_miss():
    tables = workspace(AWKWARD["wide"])
    assert "Raise it above 0%" in refusal("drivers", tables, penalty_share=0)
    result = drivers.run(tables, drivers.Settings(penalty_share=0.5))
    assert "too narrow" in " ".join(result.warnings)


def test_clusters_come_from_a_text_column_or_the_calendar():
    tables = workspace(VALUES.assign(Desk=[f"desk {i % 30}" for i in range(600)]))
    assert "clusters by Desk" in drivers.run(tables, drivers.Settings(intervals="cluster")).notes[0]
    dated = net_risk.run(workspace(PRICES), net_risk.Settings(intervals="cluster"))
    assert "clusters by calendar month" in dated.notes[0]
    with pytest.raises(InputError, match="no such column"):
        drivers.run(tables, drivers.Settings(intervals="cluster", clusters="Calendar year"))


def test_a_fund_in_its_own_file_is_explained_by_the_factor_file():
    factors = PRICES.drop(columns="S4").rename(columns={"INDEX": "Mkt-RF"})
    tables = workspace(PRICES[["S4"]], factors)
    assert roles.guess_response(tables) == "S4"
    assert list(net_risk.run(tables, net_risk.Settings()).sample.x) == list(factors)
    sample = net_risk.run(workspace(PRICES), net_risk.Settings()).sample
    assert (sample.name, list(sample.x)) == ("S1", ["INDEX"])


def test_net_risk_on_engels_data_as_losses():
    x, y = engel()
    tables = workspace(pd.concat([y.rename("Claims"), x], axis=1))
    findings = net_risk.findings(net_risk.run(tables, net_risk.Settings()))
    risks = table(findings, "VaR and shortfall")
    net = risks.loc["Net of factors"]
    assert [net["VaR"], net["Shortfall"]] == pytest.approx([760.745, 785.873], abs=0.001)
    assert net["Shortfall, lower"] < net["Shortfall"] < net["Shortfall, upper"]
    assert risks.loc["Two-step", "VaR"] == pytest.approx(767.628, abs=0.001)
    assert (
        "With income held at its average, the 5% expected shortfall of Claims is 786"
        in findings.verdict
    )


def test_returns_and_the_same_numbers_as_losses_carry_the_same_risk():
    risks = []
    for sign in (1, -1):
        settings = net_risk.Settings(losses=sign < 0, slopes_at_tail=True)
        findings = net_risk.findings(net_risk.run(workspace(sign * VALUES[:-1]), settings))
        risks.append(table(findings, "VaR and shortfall"))
    columns = ["VaR", "Shortfall", "Shortfall, lower", "Shortfall, upper"]
    pd.testing.assert_frame_equal(risks[0][columns], risks[1][columns])
    assert risks[0].loc["Two-step", "VaR"] == pytest.approx(risks[0].loc["Net of factors", "VaR"])


def test_an_unrelated_factor_is_called_chance(rng):
    tables = workspace(pd.DataFrame(rng.normal(0, 50, (2000, 2)), columns=["Book", "Rain"]))
    assert checked_verdict("net_risk", tables).endswith("may be chance.")
    assert "no real change" in checked_verdict("curves", tables)


def test_the_curves_page_gives_the_librarys_numbers():
    result = curves.run(workspace(PRICES), curves.Settings(multiple=2.0))
    y = 100 * RETURNS["INDEX"]
    choice = analytics.choose_bandwidth(y.index, y)
    expected = analytics.local_curves(y.index, y, bandwidth=2 * choice.bandwidths)
    np.testing.assert_allclose(result.curves.curves, expected.curves, atol=1e-9)
    in_use, automatic = curves.findings(result).charts[1].figure.layout.shapes
    assert (in_use.x0, automatic.x0) == pytest.approx((2 * choice.bandwidth, choice.bandwidth))
    assert result.fan.scores()[1.0] == pytest.approx(choice.scores.min())


def test_the_curves_verdict_dates_the_storm(rng):
    dates = pd.bdate_range("2018-01-01", periods=1000, name="Date")
    size = np.where((dates >= "2020-03-01") & (dates < "2020-05-01"), 500, 100)
    tables = workspace(pd.DataFrame({"Book": size * rng.normal(size=1000)}, dates))
    assert "lowest around 2020-0" in checked_verdict("curves", tables)
