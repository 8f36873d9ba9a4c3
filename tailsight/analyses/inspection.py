"""What the Data page shows of one table: a summary, its columns, a preview and a chart."""

from functools import partial

import numpy as np
import pandas as pd

from analytics.errors import counted, listing
from analytics.tables.meaning import KINDS
from tailsight.charts.series import line_chart
from tailsight.findings import Chart, DataTable
from tailsight.sources import Source
from tailsight.units import span_text
from tailsight.workspace import Workspace

_KINDS_IN_WORDS = {
    "price": "prices",
    "return": "returns as fractions",
    "percent": "returns in percent",
    "value": "other values",
}


def summary(source: Source) -> str:
    frame = source.frame
    dates = f"{span_text(frame.index)}, {source.frequency}" if source.frequency else "with no dates"
    kinds = pd.Series(source.kinds, dtype=object).value_counts()
    held = [
        f"{kinds[kind]:,} series of {words}"
        for kind, words in _KINDS_IN_WORDS.items()
        if kind in kinds
    ]
    series = listing(held) or "no numeric series"
    gaps = counted(int(column_report(source)["Gaps"].sum()), "gap")
    return f"{counted(len(frame), 'row')}, {dates}. Holds {series}, with {gaps}."


def column_report(source: Source) -> pd.DataFrame:
    """Each column's meaning and gaps. Rows before its first or after its last value are no gaps."""
    frame = source.frame
    present = frame.notna().to_numpy()
    first, last = present.argmax(axis=0), len(frame) - 1 - present[::-1].argmax(axis=0)
    count = present.sum(axis=0)

    def named(rows: np.ndarray) -> pd.Index:
        ends = frame.index[rows]
        ends = ends.strftime("%Y-%m-%d") if source.frequency else "Row " + (ends + 1).astype(str)
        return ends.where(count > 0)

    report = pd.DataFrame(
        {
            "Column": frame.columns,
            "Holds": [KINDS[source.kinds.get(name, "unused")] for name in frame],
            "Values": count,
            "Gaps": np.where(count, last - first + 1, len(frame)) - count,
            "First": named(first),
            "Last": named(last),
        }
    )[frame.columns.isin(list(source.kinds))]
    return report.join(source.example.column_labels(), on="Column") if source.example else report


def previews(tables: Workspace, source: Source) -> tuple[DataTable, DataTable]:
    """The table as it was read, and as the analyses get it."""

    def flat(frame: pd.DataFrame) -> pd.DataFrame:
        name = frame.index.name
        if not source.frequency:
            return frame
        return frame.reset_index(names=f"{name} (index)" if name in frame else name)

    return (
        DataTable(
            "As read",
            "The file's values, before any preparation.",
            flat(source.frame),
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
        frame, title = tables.prepared(source).frame[names] * units.scale, units.axis
    else:
        columns = [tables.column_of(name) for name in names]
        frame, title = source.frame[columns].replace([np.inf, -np.inf], np.nan), "value in the file"
        if source.frequency:
            frame = frame.loc[tables.preparation.start : tables.preparation.end]
        if len(names) > 1 and len(frame) and prices:
            starts = frame.where(frame > 0).bfill().iloc[0]
            frame, title = 100 * frame / starts, "price, first value = 100"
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
