"""The loss distribution page in real Chromium, on an upload."""

import pandas as pd
import pytest
from playwright.sync_api import expect

from tests.data import as_csv, stock_returns


@pytest.mark.exhaustive
def test_drawdowns_and_returns_of_an_upload(visit, address):
    analyst = visit(f"{address}/data")
    analyst.upload(fund=as_csv(100 * (1.001 + stock_returns(2000)[["INDEX"]]).cumprod()))
    analyst.go("Fit a loss distribution", "Distributions")
    expect(analyst.verdict).to_contain_text("drawdowns of INDEX: the 1% VaR")
    expect(analyst.main).to_contain_text("Range: ")
    analyst.click("Underwater")
    rare = analyst.traces()["1% VaR"][1][0]
    analyst.slide("loss_law.tail", 2)
    assert 0 < analyst.traces()["5% VaR"][1][0] < rare

    analyst.choose("Fit its", "Returns")
    with analyst.page.expect_download() as download:
        analyst.click("Download CSV")
    row = pd.read_csv(download.value.path(), index_col="Tail (%)").loc[5]
    assert row["VaR from"] < row["VaR (%)"] < row["VaR to"]
    expect(analyst.verdict).to_contain_text(
        f"1,999 daily returns of INDEX: the 5% VaR is {row['VaR (%)']:.2f}%"
    )
    assert not analyst.outside_requests(address)
