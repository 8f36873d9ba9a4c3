"""Several users at once. `benchmarks/sessions.py` times the same scene."""

import re

import pytest
from playwright.sync_api import expect

from tests.browser.crowd import KEPT_SECONDS, SESSIONS, crowd, eventually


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

        assert len(people.desks_in_memory()) == SESSIONS
        held = people.megabytes()
        people.leave()
        eventually(lambda: people.busy() < 0.1, KEPT_SECONDS + 45)
        # Streamlit's loop refers to the last tab that it served, until it serves another.
        eventually(lambda: len(people.desks_in_memory()) <= 1, KEPT_SECONDS + 45)
        # The system gets back at least the other tables. How much more depends on the allocator.
        released = sum(people.table_megabytes) - max(people.table_megabytes)
        eventually(lambda: people.megabytes() < held - released, KEPT_SECONDS + 45)
