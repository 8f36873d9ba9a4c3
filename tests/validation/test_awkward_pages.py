"""Every page's script, with its controls, on every awkward table."""

import re

import pytest

from tailsight.analyses import ANALYSES
from tests.app.helpers import Dashboard
from tests.app.test_analyses import AWKWARD
from tests.data import as_csv


@pytest.mark.parametrize("name", AWKWARD)
def test_every_page_shows_a_result_or_a_plain_message(name):
    dashboard = Dashboard().upload(as_csv(AWKWARD[name]))
    for key in ("overview", *ANALYSES):
        words = dashboard.go(key).text() + dashboard.text("markdown")
        assert dashboard.app.metric or dashboard.app.error or key == "overview", key
        assert not re.search(r"\b(nan|inf)\b", words), key
        dashboard.app.session_state["session"].jobs.cancel_all()
