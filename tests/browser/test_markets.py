"""The market pages in real Chromium, on uploads."""

import numpy as np
import pytest
from playwright.sync_api import expect

from tailsight.analyses.density.declaration import chain_template
from tailsight.analyses.rates.declaration import rate_template
from tailsight.analyses.weather.declaration import temperature_template
from tailsight.examples.option_simulators import index_history, option_basket
from tests.data import as_csv


@pytest.mark.exhaustive
def test_a_chain_a_rate_and_temperatures_side_by_side(visit, address):
    analyst = visit(f"{address}/data")
    files = {"chain": chain_template(), "rate": rate_template(), "city": temperature_template()}
    analyst.upload(history=as_csv(index_history()), **files)
    analyst.go("What do options imply?", "Markets")
    expect(analyst.verdict).to_contain_text("historically")
    analyst.choose("Expiry", "171 days")
    expect(analyst.verdict).to_contain_text("in 171 days")
    x, density = analyst.traces()["Implied"]
    assert 0.99 < np.trapezoid(density, x) <= 1

    analyst.go("How much history still applies?", "Markets")
    expect(analyst.verdict).to_contain_text(
        "rows of Simulated rate look alike, with a break near 202"
    )

    analyst.go("Seasonal risk and weather contracts", "Markets")
    expect(analyst.verdict).to_contain_text("The HDD of Simulated city")
    neutral = analyst.traces()["Simulated"][0]
    analyst.slide("weather.risk_price", 4)
    assert analyst.traces()["Simulated"][0][0] < neutral[0]
    assert not analyst.outside_requests(address)


@pytest.mark.exhaustive
def test_prices_give_realised_correlation_and_options_add_the_implied(visit, address):
    analyst, parts = visit(f"{address}/data"), option_basket(260, 3)
    analyst.upload(prices=as_csv(parts["prices"]), weights=as_csv(parts["weights"]))
    analyst.go("What correlation is priced in?", "Markets")
    expect(analyst.verdict).to_contain_text("The members of Simulated index had a correlation")
    analyst.go("Data")
    analyst.upload(options=as_csv(parts["options"]))
    analyst.go("What correlation is priced in?", "Markets")
    expect(analyst.verdict).to_contain_text("Options price the 3-month correlation")
    analyst.click("Hindsight")
    expect(analyst.verdict).to_contain_text("not tradable")
