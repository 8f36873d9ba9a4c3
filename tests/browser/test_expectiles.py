"""The seasonal and factor pages in real Chromium, on uploads."""

import numpy as np
import pandas as pd
import pytest
from playwright.sync_api import expect

from tests.data import as_csv, common_tails, seasonal_series


@pytest.mark.exhaustive
def test_a_changed_season(visit, address):
    analyst = visit(f"{address}/data")
    analyst.upload(load=as_csv(seasonal_series(shift=3).to_frame()))
    analyst.go("Has the seasonal pattern changed?", "Expectile curves")
    expect(analyst.verdict).to_contain_text("shifted up around 2012")
    curves = analyst.traces()
    assert max(curves["2012"][1]) > max(curves["2011"][1]) + 2

    analyst.slide("seasonal.multiple", 8)
    assert np.ptp(analyst.traces()["2012"][1]) < np.ptp(curves["2012"][1]) / 4
    analyst.click("One year")
    assert {"Rows", "10%", "90%"} <= set(analyst.traces())
    with analyst.page.expect_download() as download:
        analyst.click("Download CSV")
    assert list(pd.read_csv(download.value.path())["Level (%)"].round()) == list(range(10, 100, 10))


@pytest.mark.exhaustive
def test_common_factors_and_an_outcome(visit, address):
    analyst, (returns, listed) = visit(f"{address}/data"), common_tails()
    analyst.upload(returns=as_csv(returns), firms=as_csv(listed))
    analyst.go("Common tail factors", "Expectile curves")
    expect(analyst.verdict).to_contain_text("F12 is most exposed")
    deepest = min(analyst.traces()["Lower tail, factor 1"][1])
    analyst.slide("factors.multiple", 2)
    assert deepest < min(analyst.traces()["Lower tail, factor 1"][1]) < 0
    analyst.choose("Outcome to explain", "Spread")
    expect(analyst.verdict).to_contain_text("of the differences in Spread")
    assert not analyst.outside_requests(address)
