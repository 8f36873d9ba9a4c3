"""The regression pages in real Chromium, on an upload."""

import re

import numpy as np
import pandas as pd
import pytest
from playwright.sync_api import expect

from tests.data import as_csv, stock_prices


@pytest.mark.exhaustive
def test_the_three_pages_on_an_upload(visit, address):
    analyst = visit(f"{address}/data")
    analyst.upload(prices=as_csv(stock_prices()))

    analyst.go("What drives the tail?", "Regression")
    expect(analyst.verdict).to_contain_text("All 6 drivers are kept for the 5% quantile of INDEX")
    analyst.slide("drivers.level", 1)
    analyst.slide("drivers.penalty_share", 27)
    expect(analyst.verdict).to_contain_text(re.compile("[1-5] of 6 drivers .* 10% quantile"))
    analyst.click("Penalty path")
    assert set(analyst.traces()) >= {"S1", "S6"}
    marked = analyst.page.locator(".js-plotly-plot").evaluate("plot => plot.layout.shapes[0].x0")
    assert round(marked**2, 6) == 0.95

    analyst.go("Quantile and expectile curves", "Regression")
    analyst.click("A series")
    expect(analyst.verdict).to_contain_text("As S1 goes from")
    automatic = analyst.traces()["5%"][1]
    analyst.slide("curves.multiple", -6)
    narrow = analyst.traces()["5%"][1]
    assert np.abs(np.diff(narrow, 2)).sum() > 2 * np.abs(np.diff(automatic, 2)).sum()
    analyst.click("Validation curve")
    assert len(analyst.traces()["Curves"][0]) == 19

    analyst.go("Risk net of factors", "Regression")
    analyst.slide("net_risk.tail", 1)
    expect(analyst.verdict).to_contain_text("With INDEX held at its average, the 10% expected")
    with analyst.page.expect_download() as download:
        analyst.click("Download CSV")
    shortfall = pd.read_csv(download.value.path(), index_col="Method")["Shortfall (%)"]
    figures = f"{shortfall['Net of factors']:.2f}%, against {shortfall['Unadjusted']:.2f}%"
    expect(analyst.verdict).to_contain_text(figures)
    assert not analyst.outside_requests(address)
