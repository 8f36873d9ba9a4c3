"""A short Python script that gives a page's numbers. Users' text enters it only through `repr`."""

from collections.abc import Mapping
from typing import Any

from tailsight.analyses import analysis_of
from tailsight.data.deriving.columns import DerivedColumn
from tailsight.data.sources import Source
from tailsight.data.workspace import Workspace
from tailsight.framework.settings import AnalysisSettings


def to_script(tables: Workspace, settings: AnalysisSettings) -> str:
    loading = [*map(_loading, tables.loaded), *_keywords(tables.preparation.changed())]
    asking = [repr(analysis_of(settings).key), "tables", *_keywords(settings.changed())]
    return "\n".join(
        [
            "from tailsight import api",
            "",
            _call("tables = api.workspace", loading),
            *(_deriving(tables, column) for column in tables.columns.found.values()),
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


def _deriving(tables: Workspace, column: DerivedColumn) -> str:
    recipe = column.recipe
    inputs = [
        name if table == column.table else f"{name} ({table})" for table, name in column.inputs
    ]
    settings = {n: v for n, v in recipe.changed().items() if n not in ("name", "operation", "of")}
    if len(tables.loaded) > 1:
        settings["table"] = column.table
    arguments = ["tables", *map(repr, (recipe.name, recipe.operation, inputs))]
    return _call("tables = api.derive", [*arguments, *_keywords(settings)])


def _keywords(values: Mapping[str, Any]) -> list[str]:
    return [f"{name}={value!r}" for name, value in values.items()]


def _call(start: str, arguments: list[str]) -> str:
    line = f"{start}({', '.join(arguments)})"
    return (
        line
        if len(line) <= 80
        else "\n    ".join([f"{start}(", *(f"{a}," for a in arguments)]) + "\n)"
    )
