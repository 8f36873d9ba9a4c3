"""Several users at once. `benchmarks/sessions.py` times the same scene."""

import re
import time

import pytest
from playwright.sync_api import expect

from tests.browser.crowd import KEPT_SECONDS, SESSIONS, crowd


def eventually(condition, seconds):
    end = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < end
        time.sleep(0.5)


@pytest.mark.exhaustive
def test_ten_sessions_see_only_their_own_data_and_leave_nothing_behind(browser):
    with crowd(browser) as people:
        others = [
            people.join(number, rows=20_000 if number else 300) for number in range(SESSIONS - 1)
        ]
        for analyst in others:
            analyst.go("Match a distribution", "Distributions")
        runner = people.start_network(SESSIONS - 1)
        people.move_sliders(others, "PageDown")
        for number, analyst in enumerate(others):
            expect(analyst.verdict).to_contain_text(f"the lowest 90% of Desk{number} INDEX")
        for number, analyst in enumerate(people.analysts):
            assert set(re.findall(r"Desk\d+", analyst.main.inner_text())) == {f"Desk{number}"}
        expect(runner.main).to_contain_text("Filling in the history")

        held = people.megabytes()
        people.leave()
        eventually(lambda: people.busy() < 0.1, KEPT_SECONDS + 45)
        # Eight files of 8 MB, each also held as prices, as returns and split for the fit.
        eventually(lambda: people.megabytes() < held - 150, KEPT_SECONDS + 45)
