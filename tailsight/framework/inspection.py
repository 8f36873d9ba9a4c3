"""What the Data page shows of one table: a summary, its columns, a preview and a chart."""

from collections import Counter
from functools import partial

import numpy as np
import pandas as pd

from analytics.core import counted, listing
from analytics.tables.meaning import DIRECTIONS, HELD, ROLES, SHAPES, UNITS, Meaning, closed_rows
from tailsight.charts.series import line_chart
from tailsight.data.sources import Source
from tailsight.data.units import span_text
from tailsight.data.workspace import Workspace
from tailsight.framework.findings import Chart, DataTable

_ROLES_IN_WORDS = {
    "price": "prices",
    "return": "returns",
    "pnl": "profit and loss",
    "running_pnl": "running profit and loss",
    "loss": "losses",
    "rate": "rates",
    "level": "other values",
    "size": "sizes",
    "var": "VaR forecasts",
    "es": "shortfall forecasts",
}
_RETURNS_IN_WORDS = {"return": "returns as fractions", "percent": "returns in percent"}
_ADDS_UP = {"last": "Last value", "compounded": "Compounded", "summed": "Summed"}


def _span(source: Source) -> str:
    days = () if source.days is None else source.days.dropna().sort_values()
    return span_text(days) if len(days) else ""


def summary(source: Source) -> str:
    frame, dates = source.frame, "with no dates"
    if source.frequency:
        dates = f"{_span(source)}, {source.frequency}"
    elif span := _span(source):
        dates = f"events from {span}"
    elif frame.select_dtypes("datetime").shape[1]:
        dates = "with dates as ordinary columns"
    held = Counter(
        _RETURNS_IN_WORDS.get(meaning.kind) or _ROLES_IN_WORDS[meaning.role]
        for meaning in source.meanings.values()
        if meaning.role in _ROLES_IN_WORDS
    )
    series = listing(f"{count:,} series of {words}" for words, count in held.items())
    report = column_report(source)
    gaps = counted(int(report["Gaps"][report["Column"].isin(source.series)].sum()), "gap")
    if not series and any(meaning.role in HELD for meaning in source.meanings.values()):
        return f"{counted(len(frame), 'row')}, {dates}. Holds the positions of a book."
    series = series or "no numeric series"
    return f"{counted(len(frame), 'row')}, {dates}. Holds {series}, with {gaps}."


def overview(tables: Workspace) -> pd.DataFrame:
    """A line for each table, those with doubts first."""
    lines = pd.DataFrame(
        {
            "Table": source.name + (" (hidden sheet)" if source.hidden else ""),
            "Shape": SHAPES.get(source.shape, ""),
            "Rows": len(source.frame),
            "Columns": source.frame.shape[1],
            "Dates": _span(source),
            "Doubtful columns": sum(bool(meaning.doubt) for meaning in source.meanings.values()),
        }
        for source in tables.sources
    )
    return lines.sort_values("Doubtful columns", ascending=False, kind="stable")


def column_report(source: Source) -> pd.DataFrame:
    """Each column's meaning and gaps. Rows before its first or after its last value are no gaps."""
    frame = source.frame
    meanings = list(source.meanings.values())
    present = frame.notna()
    priced = [name for name, meaning in source.meanings.items() if meaning.role == "price"]
    present[priced] = frame[priced] > 0
    present = present[~closed_rows(frame.select_dtypes("number"))]
    count = present.sum().to_numpy()
    flags = present.to_numpy()
    if not len(flags):
        present = frame.notna()
        flags = frame.notna().to_numpy()
    first = flags.argmax(axis=0)
    last = len(flags) - 1 - flags[::-1].argmax(axis=0)

    def named(rows: np.ndarray) -> pd.Index:
        ends = present.index[rows]
        ends = ends.strftime("%Y-%m-%d") if source.frequency else "Row " + (ends + 1).astype(str)
        return ends.where(count > 0)

    report = pd.DataFrame(
        {
            "Column": frame.columns,
            "Status": [_status(meaning) for meaning in meanings],
            "Meaning": [ROLES[meaning.role] for meaning in meanings],
            "Unit": [UNITS[meaning.unit] for meaning in meanings],
            "Currency": [meaning.currency for meaning in meanings],
            "Bad": [DIRECTIONS[m.bad] if m.is_measurement else None for m in meanings],
            "Confidence (%)": [100 * (1 - m.level) if m.level else np.nan for m in meanings],
            "Why": [meaning.reason for meaning in meanings],
            "Over time": [_ADDS_UP[m.adds_up] if m.is_measurement else None for m in meanings],
            "Values": count,
            "Gaps": np.where(count, last - first + 1, len(flags)) - count,
            "First": named(first),
            "Last": named(last),
        }
    )
    return report.join(source.example.column_labels(), on="Column") if source.example else report


def _status(meaning: Meaning) -> str:
    if meaning.doubt:
        return "Doubtful"
    return "Stated" if meaning.stated else "Sure"


def previews(tables: Workspace, source: Source) -> tuple[DataTable, DataTable]:
    """The table as it was read, and as the analyses get it."""

    def flat(frame: pd.DataFrame) -> pd.DataFrame:
        name = frame.index.name
        if not isinstance(frame.index, pd.DatetimeIndex):
            return frame
        return frame.reset_index(names=f"{name} (index)" if name in frame else name)

    return (
        DataTable(
            "As read",
            "The file's values, before any preparation.",
            flat((source.as_loaded or source).frame),
            dict.fromkeys(source.kinds, "plain"),
        ),
        DataTable(
            "Prepared",
            "What the analyses use: returns as fractions, other values as they are.",
            flat(tables.prepared(source).frame),
        ),
    )


def series_chart(tables: Workspace, source: Source, names: list[str], prepared: bool) -> Chart:
    """Some of a table's series, as recorded or as returns."""
    prices = all(source.kinds[tables.column_of(name)] == "price" for name in names)
    if prepared:
        units = tables.units(names)
        frame = tables.prepared(source).frame[names] * units.scale
        title = units.axis
    else:
        columns = [tables.column_of(name) for name in names]
        frame = source.frame[columns].replace([np.inf, -np.inf], np.nan)
        title = "value in the file"
        if source.frequency:
            frame = frame.loc[tables.preparation.start : tables.preparation.end]
        if len(names) > 1 and len(frame) and prices:
            starts = frame.where(frame > 0).bfill().iloc[0]
            frame = 100 * frame / starts
            title = "price, first value = 100"
    if not source.frequency:
        frame = frame.set_axis(frame.index + 1)
    return Chart(
        "Series",
        "Long series are thinned for drawing, keeping every peak and trough.",
        partial(
            line_chart,
            frame,
            "Date" if source.frequency else "Row",
            title.capitalize(),
            growth=prices and not prepared,
            showlegend=True,
        ),
    )
