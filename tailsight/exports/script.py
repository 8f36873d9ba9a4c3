"""A short Python script that gives a page's numbers. Users' text enters it only through `repr`."""

from collections.abc import Mapping
from typing import Any

from tailsight.analyses import analysis_of
from tailsight.data.sources import Source
from tailsight.data.workspace import Workspace
from tailsight.framework.settings import AnalysisSettings


def to_script(tables: Workspace, settings: AnalysisSettings) -> str:
    loading = [*map(_loading, tables.sources), *_keywords(tables.preparation.changed())]
    asking = [repr(analysis_of(settings).key), "tables", *_keywords(settings.changed())]
    return "\n".join(
        [
            "from tailsight import api",
            "",
            _call("tables = api.workspace", loading),
            _call("findings = api.answer", asking),
            "print(api.as_text(findings))",
            "print(findings.tables[0].frame)",
        ]
    )


def _loading(source: Source) -> str:
    options = {name: value for name, value in source.options.items() if value is not None}
    corrections = source.corrections
    if source.example:
        return f"api.example({', '.join([repr(source.name), *_keywords(corrections)])})"
    function = "read_sheet" if source.workbook else "read"
    return f"api.{function}({', '.join([repr(source.file), *_keywords(options | corrections)])})"


def _keywords(values: Mapping[str, Any]) -> list[str]:
    return [f"{name}={value!r}" for name, value in values.items()]


def _call(start: str, arguments: list[str]) -> str:
    line = f"{start}({', '.join(arguments)})"
    return (
        line
        if len(line) <= 80
        else "\n    ".join([f"{start}(", *(f"{a}," for a in arguments)]) + "\n)"
    )
