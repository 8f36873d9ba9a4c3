"""Ten analysts on one server, each with a different prices.csv, and one running a long network."""

import re
import sys
import tempfile
import time
from contextlib import contextmanager
from pathlib import Path

import psutil
from playwright.sync_api import expect

from tests.browser.driving import Analyst, server_process
from tests.data import as_csv, stock_prices

SESSIONS = 10
KEPT_SECONDS = 15


def eventually(condition, seconds):
    end = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < end
        time.sleep(0.5)


class Crowd:
    def __init__(self, browser, address, process, folder):
        self.browser, self.address, self.server = browser, address, psutil.Process(process.pid)
        self.folder = folder
        self.analysts = []
        self.table_megabytes = []
        """For each analyst, the size of the file and of its prices, which the server keeps."""

    def join(self, number, rows=2500, stocks=20):
        analyst = Analyst(
            self.browser.new_context(viewport={"width": 1280, "height": 900}).new_page()
        )
        analyst.open(f"{self.address}/data")
        prices = stock_prices(rows=rows, stocks=stocks, seed=number).add_prefix(f"Desk{number} ")
        content = as_csv(prices)
        analyst.upload(prices=content)
        self.table_megabytes.append((len(content) + prices.to_numpy().nbytes) / 1e6)
        self.analysts.append(analyst)
        return analyst

    def start_network(self, number):
        analyst = self.join(number, stocks=100)
        analyst.go("Risk network", "Networks", settle=False)
        expect(analyst.main).to_contain_text("Filling in the history", timeout=120_000)
        return analyst

    def move_sliders(self, analysts, key):
        """All at once. Gives the seconds until each one's verdict has changed."""
        began = []
        for analyst in analysts:
            analyst.control("matching.quantile_range").get_by_role("slider").nth(1).focus()
            analyst.page.evaluate(
                """() => {
                    const text = () => document.querySelector('.st-key-verdict')?.textContent;
                    const before = text();
                    window.changed = null;
                    const timer = setInterval(() => {
                        if (text() && text() !== before) { window.changed = Date.now();
                        clearInterval(timer); }
                    }, 20);
                }"""
            )
        for analyst in analysts:
            began.append(time.time())
            analyst.page.keyboard.press(key)
        ends = [
            a.page.wait_for_function("window.changed", polling=50, timeout=120_000).json_value()
            for a in analysts
        ]
        return [end / 1000 - start for start, end in zip(began, ends, strict=True)]

    def megabytes(self):
        """Of the server alone, without its helper processes."""
        return self.server.memory_info().rss / 1e6

    def desks_in_memory(self):
        """Whose tables the server still holds."""
        answer = self.folder / "answer"
        answer.unlink(missing_ok=True)
        (self.folder / "question").touch()
        eventually(answer.exists, 60)
        return set(re.findall(r"Desk\d+", answer.read_text("utf-8")))

    def busy(self):
        """The cores that the server and its helpers use over a second."""

        def used():
            processes = [self.server, *self.server.children(recursive=True)]
            return sum(sum(process.cpu_times()[:2]) for process in processes)

        before = used()
        time.sleep(1)
        return used() - before

    def leave(self):
        while self.analysts:
            self.analysts.pop().page.context.close()


@contextmanager
def crowd(browser):
    lifetime = {"STREAMLIT_SERVER_DISCONNECTED_SESSION_TTL": str(KEPT_SECONDS)}
    with tempfile.TemporaryDirectory() as folder:
        command = (sys.executable, "-m", "tests.browser.watched_server", folder)
        with server_process(command, **lifetime) as (address, process):
            people = Crowd(browser, address, process, Path(folder))
            try:
                yield people
            finally:
                people.leave()
