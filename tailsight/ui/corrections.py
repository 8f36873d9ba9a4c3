"""Showing what was detected in a table, and letting the user correct each guess."""

import re
import zoneinfo
from collections.abc import Callable, Mapping
from typing import Any

import streamlit as st

from analytics.core import listing
from analytics.tables import ENCODINGS, SEPARATORS
from analytics.tables.meaning import FREQUENCIES, KINDS, SHAPES
from tailsight.data.sources import Source
from tailsight.ui import changes
from tailsight.ui.state import session
from tailsight.ui.tab import widget_value
from tailsight.ui.text import literal
from tailsight.ui.undoing import change

_DETECT = {None: "Detect"}
_READING: dict[str, tuple[str, str, Mapping[Any, str]]] = {
    "day_first": (
        "Date order",
        "Whether 01/02 is 1 February.",
        {True: "Day first", False: "Month first"},
    ),
    "decimal": ("Decimal mark", "The other mark groups thousands.", {".": "Point", ",": "Comma"}),
    "separator": (
        "Separator",
        "What stands between the cells of a text file.",
        {key: name.capitalize() for key, name in SEPARATORS.items()},
    ),
    "header": ("Header", "Whether the table starts with column names.", {True: "Yes", False: "No"}),
    "keep_repeats": (
        "Repeated dates",
        "Keeping every row suits events, but leaves the table undated for most pages.",
        {True: "Keep every row", False: "Keep the last"},
    ),
    "reshape": (
        "Rearrange the table",
        "Long tables, dates across the top, and dates in parts become one row per date.",
        {True: "Yes", False: "No"},
    ),
    "keep_totals": ("Closing totals", "Such as a last row named Total.", {True: "Keep them"}),
    "time_zone": (
        "Time zone",
        "Of times with no offset. Setting it puts intraday times in UTC, which keeps the hour that "
        "comes twice and lines up tables from different places.",
        {
            name: name
            for name in sorted(zoneinfo.available_timezones())
            if re.match("UTC|[A-Z]\\w+/", name)
        },
    ),
    "encoding": ("Encoding", "Change it if names look garbled.", ENCODINGS),
}
_TYPED: dict[str, tuple[str, str, dict[str, int]]] = {
    "missing": (
        "Codes for a gap",
        "Between spaces, such as 0 ND. They replace the search for codes such as -999; write none "
        "to keep every number.",
        {},
    ),
    "skip_lines": ("Lines to ignore at the top", "If the header was not found.", {"min_value": 0}),
    "latest_year": (
        "Latest two-digit year",
        "With 2035, 36 means 1936.",
        {"min_value": 1100, "max_value": 2999},
    ),
}


def _correct(
    source: Source,
    label: str,
    help: str,
    labels: Mapping[Any, str],
    current: Any,
    corrected: Callable[[Source, Any], Source],
    width: int = 170,
) -> None:
    """A menu that always shows the table's present state, and changes it."""
    labels = {**labels, current: labels.get(current, str(current))}
    values = list(labels)
    texts = list(labels.values())
    key = f"correct.{source.name}.{label}.{session().revision}"

    def apply() -> None:
        value = values[widget_value(key)]
        change(changes.correct, source, lambda now: corrected(now, value))

    st.selectbox(
        label,
        range(len(values)),
        values.index(current),
        texts.__getitem__,
        key=key,
        help=help,
        on_change=apply,
        width=width,
    )


def _reading_option(
    source: Source, option: str, label: str, help: str, labels: Mapping[Any, str], current: Any
) -> None:
    _correct(source, label, help, labels, current, lambda now, value: now.reread(**{option: value}))


def meaning_menus(source: Source) -> None:
    """The guesses that matter most: which table, its dates, its frequency and its numbers."""
    table = source.table
    if table is None:
        return
    with st.container(horizontal=True):
        _correct(
            source,
            "Shape",
            "What one row stands for. Only a series has one row a date; the others keep every row.",
            SHAPES,
            source.shape,
            Source.with_shape,
            width=220,
        )
        if table.parts and not source.workbook:
            parts = {name: name for name in table.parts}
            _correct(
                source,
                "Sheet or table",
                "The file holds several.",
                parts,
                table.part,
                lambda now, part: now.reread(part=part, field=None, date_column=None),
            )
        if len(table.fields) > 1:
            fields = {name: name for name in table.fields}
            _reading_option(
                source, "field", "Field", "Each security has several.", fields, table.field
            )
        if source.content:
            dates = table.frame.index.name if source.frequency else False
            columns: dict[Any, str] = {
                name: str(name) for name in filter(None, [dates, *table.frame.columns])
            }
            columns[False] = "No dates"
            if source.options.get("date_column") is not None:
                columns |= _DETECT
            help = "The column that dates the rows."
            _reading_option(source, "date_column", "Dates", help, columns, dates)
        if source.frequency:
            _correct(
                source,
                "Frequency",
                "Labels the charts and decides how figures are annualised. To change the rows "
                "themselves, resample in the sidebar.",
                {name: name.capitalize() for name in FREQUENCIES},
                source.frequency,
                lambda now, frequency: now.corrected(frequency=frequency),
            )
        _kind_menus(source)


def _kind_menus(source: Source) -> None:
    used = {name: source.kinds[name] for name in source.series}
    kinds = set(used.values())
    labels = {kind: label for kind, label in KINDS.items() if kind != "unused"}
    if source.kinds:
        _correct(
            source,
            "The numbers are",
            "Prices become returns; 1.5 in percent is 0.015 as a fraction; other values, such as "
            "profit and loss, are used as they are. Single columns can be set in the grid.",
            labels if len(kinds) == 1 else {None: "Mixed: see the grid", **labels},
            next(iter(kinds)) if len(kinds) == 1 else None,
            lambda now, kind: now.with_kinds(dict.fromkeys(used or source.kinds, kind)),
        )
    if kinds & {"return", "percent"}:
        _correct(
            source,
            "The file's returns are",
            "Only a heading can tell this. It matters for compounding.",
            {False: "Simple returns", True: "Log returns"},
            source.recorded_as_log,
            lambda now, log: now.corrected(recorded_as_log=log),
        )


def reading_menus(source: Source) -> None:
    """Overrides for how the file's text is parsed."""
    if not source.content:
        options = [
            f"{name} = {value!r}" for name, value in source.options.items() if value is not None
        ]
        st.caption(
            literal(
                "This table comes from a saved review, and was read with "
                f"{listing(options, 9) or 'no options'}. Upload its file again to change how it is "
                "read."
            )
        )
        return
    with st.container(horizontal=True):
        for option, (label, help, labels) in _READING.items():
            current = source.options.get(option)
            _reading_option(source, option, label, help, {**_DETECT, **labels}, current)
        for option, (label, help, limits) in _TYPED.items():
            _typed_option(source, option, label, help, limits)
    chosen = [option for option, value in source.options.items() if value is not None]
    if detectable := [option for option in chosen if option != "part" or not source.workbook]:
        st.button(
            "Detect everything again",
            key=f"correct.{source.name}.detect",
            icon=":material/restart_alt:",
            type="tertiary",
            on_click=change,
            args=(changes.correct, source, lambda now: now.reread(**dict.fromkeys(detectable))),
        )


def _typed_option(
    source: Source, option: str, label: str, help: str, limits: dict[str, int]
) -> None:
    key = f"correct.{source.name}.{option}.{session().revision}"

    def apply() -> None:
        value = widget_value(key) or None
        change(changes.correct, source, lambda now: now.reread(**{option: value}))

    box: Any = st.number_input if limits else st.text_input
    shared = {"key": key, "help": help, "on_change": apply, "placeholder": "Detect", "width": 200}
    box(label, value=source.options.get(option), **shared, **limits)
