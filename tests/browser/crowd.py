"""Ten analysts on one server, each with a different prices.csv, and one running a long network."""

import time
from contextlib import contextmanager

import psutil
from playwright.sync_api import expect

from tests.browser.driving import Analyst, server_process
from tests.data import as_csv, stock_prices

SESSIONS = 10
KEPT_SECONDS = 15


class Crowd:
    def __init__(self, browser, address, process):
        self.browser, self.address, self.server = browser, address, psutil.Process(process.pid)
        self.analysts = []

    def join(self, number, rows=2500, stocks=20):
        analyst = Analyst(
            self.browser.new_context(viewport={"width": 1280, "height": 900}).new_page()
        )
        analyst.open(f"{self.address}/data")
        prices = stock_prices(rows=rows, stocks=stocks, seed=number).add_prefix(f"Desk{number} ")
        analyst.upload(prices=as_csv(prices))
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
    with server_process(STREAMLIT_SERVER_DISCONNECTED_SESSION_TTL=str(KEPT_SECONDS)) as started:
        people = Crowd(browser, *started)
        try:
            yield people
        finally:
            people.leave()
