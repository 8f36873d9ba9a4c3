"""Every page's script, with its controls, on every awkward table."""

import re

import pytest

from tailsight.analyses import ANALYSES
from tests.app.helpers import Dashboard
from tests.app.refusals import EXCEPTIONS_ON_PAGES, OF_BARE_TABLES, OF_TABLES, expected_refusal
from tests.app.test_analyses import AWKWARD
from tests.data import as_csv


def check_page(dashboard, key, name):
    exceptions = EXCEPTIONS_ON_PAGES.get(name, {})
    fragment = expected_refusal(key, exceptions, OF_BARE_TABLES, OF_TABLES[name])
    if fragment is None:
        assert dashboard.app.metric, (key, dashboard.text("error"))
        assert not dashboard.app.error, key
    else:
        assert fragment in dashboard.text("error"), key
        assert not dashboard.app.metric, key


@pytest.mark.parametrize("name", AWKWARD)
def test_every_page_shows_findings_or_its_listed_refusal(name):
    dashboard = Dashboard().upload(as_csv(AWKWARD[name]))
    for key in ("overview", *ANALYSES):
        words = dashboard.go(key).text() + dashboard.text("markdown")
        if key != "overview":
            check_page(dashboard, key, name)
        assert not re.search(r"\b(nan|inf)\b", words), key
        dashboard.app.session_state["session"].jobs.cancel_all()
