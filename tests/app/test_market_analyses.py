"""The market pages without Streamlit, on tables in the shapes that people have."""

import numpy as np
import pandas as pd
import pytest

from analytics import InputError
from analytics.markets.correlation.quotes import correlation_points
from tailsight.analyses import correlation, density, rates, weather
from tailsight.examples import SEATTLE
from tailsight.examples.option_simulators import INDEX, index_history, index_options, option_basket
from tests.app.helpers import workspace
from tests.app.test_analyses import check_outcome

HISTORY, CHAIN, BASKET = index_history(900), index_options(), option_basket(220, 2)
NEAR = CHAIN[CHAIN["Expiry"] == CHAIN["Expiry"].min()]
TEMPERATURES = SEATTLE.load().frame.set_axis(["Seattle"], axis=1)
WIDTHS = {"maturity_width": 0.3, "years": 0.083}


def implied(*frames, **chosen):
    return density.run(workspace(*frames), density.Settings(**chosen))


@pytest.mark.sweep(every=4)
@pytest.mark.parametrize(
    "chain",
    [
        CHAIN,
        CHAIN[["Date", "Strike", "Expiry", "Price", "Type", "Spot", "Rate"]],
        NEAR.drop(columns="Expiry").assign(DTE=45, Rate=3, Type=NEAR["Type"].str[0].str.upper()),
        NEAR.drop(columns="Price").assign(Bid=NEAR["Price"] - 0.01, Ask=NEAR["Price"] + 0.01),
        NEAR.pivot(
            index=["Date", "Expiry", "Strike", "Spot", "Rate"], columns="Type", values="Price"
        ).reset_index(),
        pd.concat([NEAR.assign(Date=pd.Timestamp("2024-12-30"), Price=1.0), NEAR]),
    ],
    ids=[
        "mixed expiries",
        "reordered",
        "days and percent",
        "bid and ask",
        "side by side",
        "two dates",
    ],
)
def test_every_shape_of_chain_gives_the_same_density(chain):
    expected = implied(HISTORY, NEAR).fit.implied.weights
    np.testing.assert_allclose(
        implied(HISTORY, chain, expiry="45 days").fit.implied.weights, expected, rtol=1e-4
    )


def test_prices_after_the_quotes_are_not_used():
    later = pd.DataFrame({INDEX: 500.0}, pd.bdate_range("2025-01-01", periods=50, name="Date"))
    scenarios = implied(pd.concat([HISTORY, later]), NEAR).market.scenarios
    np.testing.assert_array_equal(scenarios, implied(HISTORY, NEAR).market.scenarios)


def test_without_a_history_a_stand_in_or_given_scenarios_serve(rng):
    alone = implied(NEAR.drop(columns="Spot"))
    puts = NEAR[NEAR["Type"] == "put"]
    spread = np.diff(np.interp([91, 93], puts["Strike"], puts["Price"])).item() / 2
    assert alone.fit.implied.cdf(92) == pytest.approx(spread, abs=0.01)
    assert "Load its price history" in density.findings(alone).verdict
    given = pd.DataFrame({"Scenario": 100 + 9 * rng.normal(size=300)})
    np.testing.assert_allclose(implied(given, NEAR).market.scenarios, given["Scenario"])


@pytest.mark.sweep(every=4)
@pytest.mark.parametrize(
    ("change", "expected_refusal"),
    [
        (lambda q: q[:1], "Too few quotes: 1"),
        (lambda q: q.assign(Price=np.nan), "Too few quotes: 0"),
        (lambda q: q.assign(Price=3.0), None),
        (lambda q: q.assign(Strike=100.0), "Too few quotes: 1"),
        (
            lambda q: q.assign(Price=q["Price"] * 1e100, Strike=q["Strike"] * 1e100),
            "lie far from the strikes",
        ),
        (lambda q: q.assign(Type="straddle"), "No option's type can be read"),
        (lambda q: q.assign(Expiry=q["Date"]), "No quote has an expiry ahead"),
        (lambda q: q.assign(Spot=-5.0, Rate=np.nan), "Set spot to a number"),
        (lambda q: q.drop(columns=["Date", "Expiry"]), "time to expiry is unknown"),
        (lambda q: q.drop(columns=["Date", "Type", "Spot", "Rate"]), "time to expiry is unknown"),
    ],
)
def test_awkward_chains_give_findings_or_their_listed_refusal(change, expected_refusal):
    check_outcome(expected_refusal, "density", workspace(HISTORY, change(NEAR)))


@pytest.mark.sweep(every=4)
@pytest.mark.parametrize(
    ("change", "expected_refusal"),
    [
        (lambda q: q[:1], None),
        (lambda q: q[q["Asset"] != INDEX], "No options are quoted on"),
        (lambda q: q[q["Date"] == q["Date"].max()], None),
        (lambda q: q[q["Years"] > 0.9], None),
        (lambda q: q.assign(**{"Implied volatility": 0.2}), None),
        (lambda q: q.assign(**{"Implied volatility": np.nan}), "has a usable volatility"),
        (lambda q: q.assign(Years=0.083), None),
        (lambda q: q.assign(Date=q["Date"] - pd.DateOffset(years=9)), "has a usable volatility"),
        (lambda q: q.drop(columns="Years"), "lacks years"),
        (lambda q: q.drop(columns="Implied volatility"), "Add those columns"),
    ],
)
def test_awkward_option_panels_give_findings_or_their_listed_refusal(change, expected_refusal):
    tables = workspace(BASKET["prices"], BASKET["weights"], change(BASKET["options"]))
    check_outcome(expected_refusal, "correlation", tables, **WIDTHS)


@pytest.mark.exhaustive
def test_ready_strikes_and_correlations_stand_in_for_options():
    settings = correlation.Settings(**WIDTHS)
    whole = correlation.run(workspace(*BASKET.values()), settings)
    points = correlation_points(whole.inputs.smile, whole.inputs.basket)[0].drop(
        columns="volatility"
    )
    tables = workspace(BASKET["prices"], BASKET["weights"], whole.inputs.variances, points)
    ready = correlation.run(tables, settings)
    np.testing.assert_allclose(ready.trades["tradable"], whole.trades["tradable"], rtol=1e-5)
    assert "so the rule" in correlation.findings(ready).verdict
    members = correlation.run(
        workspace(BASKET["prices"].drop(columns=INDEX), BASKET["weights"]), settings
    )
    np.testing.assert_allclose(members.realised, whole.realised)
    assert members.implied is None


@pytest.mark.exhaustive
def test_fahrenheit_gives_the_same_contract():
    settings = weather.Settings(sequence=3)
    celsius, fahrenheit = (
        weather.run(workspace(f), settings) for f in (TEMPERATURES, TEMPERATURES * 1.8 + 32)
    )
    assert (celsius.settings.base, fahrenheit.settings.base) == (18, 65)
    np.testing.assert_allclose(fahrenheit.outcomes, 1.8 * celsius.outcomes + 31 * 0.6, rtol=1e-3)
    january = TEMPERATURES.loc["2015-01", "Seattle"]
    assert celsius.past[2015] == pytest.approx((18 - january).sum())
    kelvin = weather.run(workspace(TEMPERATURES + 273.15), settings)
    assert any("Kelvin" in warning for warning in kelvin.warnings)


@pytest.mark.parametrize(
    ("heading", "yearly_wave", "priced"),
    [("Liquidity spread", 0, False), ("Singapore (°C)", 0, True), ("Berlin", 9, True)],
)
def test_a_price_is_announced_only_for_what_looks_like_a_temperature(
    rng, heading, yearly_wave, priced
):
    days = pd.date_range("2023-01-01", periods=365, name="Date")
    season = yearly_wave * np.cos(2 * np.pi * np.arange(365) / 365)
    table = pd.DataFrame({heading: 20 - season + rng.normal(size=365)}, days)
    findings = weather.findings(weather.run(workspace(table), weather.Settings(sequence=3)))
    assert ("is worth" in findings.verdict) == priced
    assert any("not named as a temperature" in text for text in findings.warnings) != priced


def test_highs_and_lows_are_averaged_and_futures_are_found():
    extremes = pd.DataFrame(
        {"temp_max": TEMPERATURES["Seattle"] + 4, "temp_min": TEMPERATURES["Seattle"] - 4}
    )
    starts = pd.date_range("2015-07-01", periods=5, freq="MS")
    quotes = pd.DataFrame(
        {"Start": starts, "End": starts + pd.offsets.MonthEnd(), "Price": [620, 630, 520, 420, 260]}
    )
    quotes = pd.concat([quotes.assign(Date=day) for day in pd.date_range("2015-06-01", periods=3)])
    result = weather.run(workspace(extremes, quotes), weather.Settings(sequence=3))
    np.testing.assert_allclose(result.record.values["2015"], TEMPERATURES["Seattle"]["2015"])
    assert "λ ≈" in weather.findings(result).tables[-2].caption


def test_a_negative_rate_needs_a_shift_that_the_figures_take_off_again(rng):
    frame = pd.DataFrame({"Yield": np.sin(np.arange(400) / 40) + 0.02 * rng.normal(size=400)})
    with pytest.raises(InputError, match="Set a shift"):
        rates.run(workspace(frame), rates.Settings(steps=3))
    findings = rates.findings(rates.run(workspace(frame), rates.Settings(steps=3, shift=2)))
    assert findings.figures[1].detail == f"Latest: {frame['Yield'].iloc[-1]:.3f}"
