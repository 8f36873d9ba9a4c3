"""From an upload to a derived column, a fan chart and a scenario, in real Chromium."""

import pandas as pd
import pytest
from playwright.sync_api import expect

import analytics
from tailsight.data.units import number_text
from tests.data import as_csv, economy


@pytest.mark.exhaustive
def test_levels_become_growth_at_risk_with_a_scenario(visit, address):
    table = economy()
    growth = table.pop("GDP growth")
    table.insert(0, "GDP", 100 * (1 + growth / 100).cumprod())
    outlook = analytics.quantile_outlook(table[["Stress"]][1:], growth[1:], horizon=4)
    analyst = visit(f"{address}/data")
    analyst.upload(economy=as_csv(table))
    analyst.page.get_by_text("Derive a column").click()
    analyst.choose("Operation", "Growth")
    expect(analyst.main).to_contain_text("is the growth of GDP over 1 quarter, in percent")
    analyst.press("Add the column")
    expect(analyst.main).to_contain_text("Derived GDP growth 1.")

    analyst.go("How bad could it get?", "Regression")
    analyst.choose("Response", "GDP growth 1")
    expect(analyst.verdict).to_contain_text(f"averages below {number_text(outlook.latest[0.05])}%")
    box = analyst.page.get_by_role("spinbutton", name="Stress")
    box.fill("0.9")
    box.press("Enter")
    tighter = outlook.scenario({"Stress": 0.9})[0.05]
    expect(analyst.verdict).to_contain_text(
        f"In your scenario that figure is {number_text(tighter)}%"
    )
    analyst.settle()
    dates, values = analyst.traces()["5% in your scenario"]
    assert (pd.Timestamp(dates[-1]).year, values[-1]) == (2010, pytest.approx(tighter))

    analyst.refresh()
    expect(analyst.verdict).to_contain_text("In your scenario")
    assert not analyst.outside_requests(address)
