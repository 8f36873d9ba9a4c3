"""What Streamlit itself provides, and changes between versions. CI also runs it on the newest."""

import csv
import re
import subprocess
from urllib.request import ProxyHandler, build_opener

import pytest
from playwright.sync_api import expect

from tests.browser.installed import command_and_folder, server_under_test
from tests.data import as_csv, stock_prices

NAMES = ["=1+1", "<b></b>=2+2", "S&P 500"]
INERT = ["\u2060=1+1", "<\u2060b><\u2060/b>=2+2", "S&P 500"]
READ_CLIPBOARD = """async () => {
    const [item] = await navigator.clipboard.read();
    if (!item?.types.includes('text/html')) return null;
    const text = async type => (await item.getType(type)).text();
    const page = new DOMParser().parseFromString(await text('text/html'), 'text/html');
    const cells = [...page.querySelectorAll('tr')].map(r => [...r.cells].map(c => c.textContent));
    return [await text('text/plain'), cells];
}"""


def copied_rows(page, grid):
    """Select every cell and copy. Returns the rows of the clipboard's text and of its HTML."""
    page.evaluate("navigator.clipboard.writeText('')")
    for _ in range(20):  # The grid takes the focus a moment after the click.
        grid.click(position={"x": 40, "y": 52})
        page.keyboard.press("ControlOrMeta+a")
        page.wait_for_timeout(250)
        page.keyboard.press("ControlOrMeta+c")
        page.wait_for_timeout(250)
        clipboard = page.evaluate(READ_CLIPBOARD)
        if clipboard and len(clipboard[1]) > 1:
            return list(csv.reader(clipboard[0].splitlines(), delimiter="\t")), clipboard[1]
        page.keyboard.press("Escape")
    raise AssertionError("The table's cells could not be copied.")


def exported_rows(page, grid):
    page.evaluate("delete window.showSaveFilePicker")  # A download, in place of a system dialog.
    with page.expect_download() as download:  # By key: a toolbar slips away as the page scrolls.
        grid.get_by_role("button", name="Download as CSV").press("Enter")
    return list(csv.reader(download.value.path().read_text("utf-8-sig").splitlines()))


@pytest.mark.exhaustive
def test_charts_code_and_cells_can_be_taken_away_and_text_stays_inert(visit):
    prices = stock_prices(rows=300, stocks=2).set_axis(NAMES, axis=1)
    with server_under_test() as address:
        analyst = visit(f"{address}/data", permissions=["clipboard-read", "clipboard-write"])
        page, grids = analyst.page, analyst.main.get_by_test_id("stDataFrame")
        analyst.upload(prices=as_csv(prices))

        editor = grids.first
        for rows in (*copied_rows(page, editor), exported_rows(page, editor)[1:]):
            assert [row[0] for row in rows] == INERT

        with page.expect_download() as download:
            page.locator(".modebar-btn[data-title^=Download]").press("Enter")
        assert download.value.path().read_bytes().startswith(b"\x89PNG")

        analyst.click("As read")
        preview = grids.filter(has=page.get_by_role("region", name="As read"))
        assert exported_rows(page, preview)[0][1:] == INERT

        analyst.go("Tail measures", "Distributions")
        expect(analyst.verdict).to_be_visible()
        for rows in (*copied_rows(page, grids.last), exported_rows(page, grids.last)[1:]):
            assert {row[0] for row in rows} == {*INERT}

        analyst.click("Show the Python")
        code = analyst.main.get_by_test_id("stCode")
        code.hover()
        code.get_by_role("button", name="Copy to clipboard").press("Enter")
        expect(code).to_contain_text("prices.csv")
        assert (
            page.evaluate("navigator.clipboard.readText()").strip()
            == code.locator("code").text_content().strip()
        )
        assert not analyst.outside_requests(address)


def test_the_server_prints_its_address_and_nothing_of_streamlits():
    flags = ["--no-browser", "--no-autosave", "--port=0"]  # The system picks the port.
    with (
        command_and_folder() as (command, folder),
        subprocess.Popen(
            [*command, *flags], cwd=folder, stdout=subprocess.PIPE, text=True
        ) as process,
    ):
        try:
            greeting = process.stdout.readline()
            address = re.fullmatch(r"Tailsight is running at (http://127.0.0.1:\d+)\n", greeting)
            assert build_opener(ProxyHandler({})).open(f"{address[1]}/_stcore/health").status == 200
        finally:
            process.terminate()
        assert "streamlit" not in process.stdout.read().lower()
