"""Every analysis at its usual size, at ten times the rows, and at ten times the series."""

import sys
from functools import partial

import numpy as np
import pandas as pd

from analytics import Table
from analytics.solvers.compiling import compile_kernels
from benchmarks.measuring import heading, peak_bytes, row, timed
from tailsight.analyses import ANALYSES
from tailsight.data.sources import Source
from tailsight.data.workspace import Workspace
from tailsight.examples.simulators import side_by_side, young_market
from tailsight.examples.template import price_template
from tests.data import stock_returns

ON_PRICES = [
    key
    for key, listed in ANALYSES.items()
    if listed.section in ("Distributions", "Expectile curves", "Networks", "Portfolios")
    or (listed.section == "Regression" and listed.template is price_template)
]
"""The other pages take other tables, and have benchmarks of their own."""
SIZES = ((4500, 20), (45_000, 20), (4500, 200))


def source(key: str, rows: int, series: int) -> Source:
    if key == "index_size":
        return Source.from_table("simulated", Table(side_by_side(young_market(series, rows)), ()))
    returns = stock_returns(rows, series).set_axis(
        pd.bdate_range(end="2024-12-31", periods=rows, name="Date")
    )
    return Source.from_table("simulated", Table(100 * np.exp(returns.cumsum()), ()))


def first_view(key: str, data: Source) -> int:
    """A page's work before any long run, with all its quick charts. Gives the largest's size."""
    analysis, tables = ANALYSES[key], Workspace([data])
    findings = analysis.answer(tables, analysis.settings_type(), wait=False)
    return max(len(chart.figure.to_json()) for chart in findings.charts if not chart.prepare)


def main(keys: tuple[str, ...] = ()) -> None:
    compile_kernels()
    heading("Analysis", *(f"{rows:,} × {series}" for rows, series in SIZES), "Largest chart")
    for key in keys or ON_PRICES:
        sources = [source(key, *size) for size in SIZES]
        first_view(key, sources[0])  # For the imports.
        cells, charts = [], []
        for data in sources:
            seconds, chart = timed(work := partial(first_view, key, data), 1)
            cells.append(f"{seconds:.2g} s, {peak_bytes(work) / 1e6:.0f} MB")
            charts.append(chart)
        row(ANALYSES[key].title, *cells, f"{max(charts) / 1e3:.0f} kB")


if __name__ == "__main__":
    main(tuple(sys.argv[1:]))
