"""The portfolio pages in real Chromium, on uploads."""

from pathlib import Path

import pytest
from playwright.sync_api import expect

from tests.data import as_csv, stock_prices

INDEX_PAGE = "How few assets represent this market?"


@pytest.mark.exhaustive
def test_a_hedge_and_the_risk_it_shares(visit, address):
    analyst, prices = visit(f"{address}/data"), stock_prices(rows=1400, stocks=2)
    analyst.upload(prices=as_csv(prices[:500].assign(Short=1e4 / prices["S1"])))
    analyst.go("Hedge my core holding", "Portfolios")
    expect(analyst.verdict).to_contain_text("Traded without hindsight")
    costly = analyst.traces()
    assert "Mean-variance" in costly
    analyst.slide("hedge.cost", -5)
    assert analyst.traces()["Hedge, equal weights"][1][-1] > costly["Hedge, equal weights"][1][-1]
    analyst.click("Hindsight")
    expect(analyst.verdict).to_contain_text("not tradable")

    analyst.go("Data")
    analyst.upload(prices=as_csv(prices))
    analyst.go("Is downside risk persistent and shared?", "Portfolios")
    expect(analyst.verdict).to_contain_text("INDEX")
    expect(analyst.main).to_contain_text("Past mean: ")
    expect(analyst.verdict).not_to_contain_text("provisionally")
    assert not analyst.outside_requests(address)


@pytest.mark.exhaustive
def test_prices_alone_get_a_template_that_builds_an_index(visit, address):
    analyst = visit(f"{address}/data")
    analyst.upload(prices=as_csv(stock_prices(rows=300)))
    analyst.go(INDEX_PAGE, "Portfolios")
    expect(analyst.main).to_contain_text("market capitalisation")
    with analyst.page.expect_download() as download:
        analyst.click("Download a template")
    analyst.go("Data")
    analyst.upload(market=Path(download.value.path()).read_bytes())
    analyst.go(INDEX_PAGE, "Portfolios")
    expect(analyst.verdict).to_contain_text("now Simulated Asset 1")
    by_cap = analyst.traces()["Index"][1]
    analyst.click("Liquidity")
    liquid = analyst.traces()["Index"][1]
    assert (liquid[0], liquid[-1] != by_cap[-1]) == (pytest.approx(1000), True)
