"""The dashboard in real Chromium."""

import io
import re
import subprocess

import pandas as pd
import pytest
from playwright.sync_api import expect

from tests.browser.driving import server
from tests.browser.installed import INSTALLED
from tests.data import as_csv, stock_prices


def test_upload_move_the_sliders_and_read_the_verdict(visit, address):
    analyst = visit(address)
    analyst.go("Data")
    analyst.upload(prices=as_csv(stock_prices(stocks=10)))
    expect(analyst.main).to_contain_text("1,100 rows, 2015-01-01 to 2019-03-20, daily")
    analyst.click("Match a distribution")
    expect(analyst.verdict).to_contain_text(re.compile("These 10 positions .*match INDEX"))
    whole = analyst.traces()

    analyst.slide("matching.quantile_range", -10, thumb=1)
    expect(analyst.verdict).to_contain_text("the lowest 90% of INDEX")
    lower = analyst.traces()
    assert lower["Quantile match"] != whole["Quantile match"]
    assert lower["OLS"] == whole["OLS"]
    assert max(lower["Range matched"][0]) < max(whole["Range matched"][0])

    analyst.slide("matching.penalty_share", 24)
    expect(analyst.verdict).not_to_contain_text("These 10 positions")
    assert analyst.traces()["Quantile match"] != lower["Quantile match"]

    verdict = analyst.verdict.inner_text()
    analyst.go("Data")
    expect(analyst.main.get_by_role("heading", name="prices.csv")).to_be_visible()
    analyst.go("Match a distribution", "Distributions")
    assert analyst.verdict.inner_text() == verdict
    expect(analyst.control("matching.quantile_range")).to_contain_text("90%")

    with analyst.page.expect_download() as download:
        analyst.click("Download CSV")
    quality = pd.read_csv(download.value.path(), index_col="Portfolio")
    assert f"{quality.loc['Quantile match', 'Goodness of match']:.3f}" in verdict
    assert not analyst.outside_requests(address)


@pytest.mark.exhaustive
def test_two_sessions_with_one_file_name_see_only_their_own(visit, address):
    analysts = {stocks: visit(f"{address}/data") for stocks in (3, 5)}
    for stocks, analyst in analysts.items():
        analyst.upload(prices=as_csv(stock_prices(stocks=stocks)))
    for stocks, analyst in analysts.items():
        analyst.click("Match a distribution")
        expect(analyst.verdict).to_contain_text(f"These {stocks} positions")
    expect(visit(f"{address}/matching").verdict).to_contain_text("SP500")


@pytest.mark.exhaustive
def test_several_files_of_different_formats_at_once(visit, address):
    prices, workbook = stock_prices(), io.BytesIO()
    prices[["INDEX"]].to_excel(workbook, engine="xlsxwriter")
    analyst = visit(f"{address}/data")
    analyst.upload(
        **{
            "index.xlsx": workbook.getvalue(),
            "first.tsv": prices[["S1"]].to_csv(sep="\t").encode(),
            "rest.parquet": prices[["S2", "S3"]].to_parquet(),
        }
    )
    analyst.choose("Resample", "Weekly")
    analyst.go("Track an index", "Distributions")
    expect(analyst.verdict).to_contain_text("Matching INDEX")
    analyst.click("Latest weights")
    assert set(analyst.traces()["OLS-LASSO"][0]) == {"S1", "S2", "S3"}
    expect(analyst.main).to_contain_text("weekly returns")


@pytest.mark.exhaustive
def test_users_names_stay_literal(visit, address):
    name = (
        "$a$ *b* [c](d) ![e](f) <b>g</b> :red[h] :smile: :material/home: i->j www.k.test %{x} &amp;"
    )
    analyst = visit(f"{address}/data")
    analyst.upload(**{"_x_ $y$.csv": as_csv(stock_prices().rename(columns={"INDEX": name}))})

    def shown(locator):
        return locator.text_content().replace("\u2060", "")

    assert shown(analyst.main.get_by_role("heading", level=3)) == "_x_ $y$.csv"
    assert shown(analyst.page.locator(".legendtext").first) == name
    analyst.click("Match a distribution")
    assert name in shown(analyst.verdict)
    expect(analyst.verdict.locator("a, img, .katex, b, strong")).to_have_count(0)
    assert name in shown(analyst.page.locator(".xtitle"))


@pytest.mark.skipif(not INSTALLED, reason="CI names an installed command.")
def test_the_installed_command_works_from_any_folder(visit, tmp_path):
    (tmp_path / "prices.csv").write_bytes(as_csv(stock_prices()))
    words = "run matching prices.csv --set target=INDEX --out report.html --out report.xlsx"
    subprocess.run([INSTALLED, *words.split()], cwd=tmp_path, check=True)
    assert "match INDEX" in (tmp_path / "report.html").read_text("utf-8")
    with server([INSTALLED], tmp_path) as installed:
        expect(visit(f"{installed}/drivers").verdict).to_contain_text("S&P 500 return")
        # The limit comes from the packaged configuration.
        expect(visit(f"{installed}/data").main).to_contain_text("150MB per file")
