"""Finding the series and columns that settings name, however they are spelled."""

from collections.abc import Mapping
from typing import Any

from analytics.tables.vocabulary import matching
from tailsight.data.workspace import Workspace
from tailsight.framework.settings import Settings


def respelled(
    tables: Workspace, settings_type: type[Settings], values: Mapping[str, Any]
) -> dict[str, Any]:
    """Those of the values that name series or columns, as the tables spell them.

    A name that matches nothing stays as it is, for the analysis to report.
    """

    def spelled(name: str, what: str) -> str:
        if what == "series":
            return tables.spelled(name) or name
        headings = (heading for source in tables.sources for heading in source.frame)
        return matching([name], headings).get(name, name)

    found: dict[str, Any] = {}
    for setting, value in values.items():
        what = settings_type.spec(setting).names
        if what and isinstance(value, str):
            found[setting] = spelled(value, what)
        elif what and value:
            found[setting] = tuple(spelled(name, what) for name in value)
    return found
