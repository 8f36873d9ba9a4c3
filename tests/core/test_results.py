"""The base of results: what it shows, and that names from the data stay text."""

import pickle
import subprocess
import sys
from dataclasses import dataclass

import numpy as np
import pandas as pd
import pytest

import analytics
from analytics.core import plotting
from analytics.core.summaries import value_text

MARKUP = "<img src=x onerror=alert(1)> $a$"


@dataclass(frozen=True, eq=False)
class Fit(analytics.Result):
    _title = "A fit"

    level: float
    name: str
    weights: pd.Series
    residuals: np.ndarray
    notes: tuple[str, ...] = ()
    _work: int = 0


def test_by_default_single_values_and_labelled_tables_are_shown():
    fit = Fit(0.05, "Desk", pd.Series({"A": 1 / 3}), np.zeros(1000), ("Few rows.",))
    assert repr(fit) == "<Fit: level=0.05, name='Desk', notes=1>"
    summary = fit.summary()
    assert summary.figures == {"level": 0.05, "name": "Desk"}
    assert summary.tables["weights"]["A"] == 1 / 3
    assert "0.3333" in str(summary)
    assert str(summary).endswith("Note: Few rows.")


def test_a_long_table_is_shown_by_its_ends():
    fit = Fit(0.05, "x" * 500, pd.Series(np.arange(100_000.0)), np.zeros(1))
    assert len(repr(fit)) < 80
    assert len(str(fit.summary()).splitlines()) < 40
    assert len(fit._repr_html_()) < 5000


def test_names_from_the_data_stay_text_in_html_and_plots():
    weights = pd.Series({MARKUP: 1.0}, name=MARKUP)
    page = Fit(0.05, MARKUP, weights, np.zeros(1), (MARKUP,))._repr_html_()
    assert "<img" not in page
    assert page.count("&lt;img") == 4
    assert "mathjax_ignore" in page
    words = {"title": MARKUP, "x_title": MARKUP}
    for figure in (
        plotting.bar_plot(weights, **words),
        plotting.line_plot(weights.to_frame(), y_title=MARKUP, points={MARKUP: weights}, **words),
        plotting.heat_map(weights.to_frame(), y_title=MARKUP, value_title=MARKUP, **words),
    ):
        assert "<img" not in str(figure.to_dict())
        assert "$" not in str(figure.to_dict())


@pytest.mark.parametrize(
    ("value", "text"),
    [
        (1234567.89, "1234568"),
        (-0.000123456, "-0.0001235"),
        (np.float32(0.5), "0.5"),
        (np.True_, "True"),
        (np.inf, "inf"),
        (np.nan, "nan"),
        (pd.Timestamp("2024-01-15"), "2024-01-15"),
    ],
)
def test_values_are_written_with_sensible_digits(value, text):
    assert value_text(value) == text


def test_many_points_are_thinned_but_keep_their_extremes(rng):
    points = pd.Series(rng.standard_t(3, 100_000))
    titles = {"title": "", "x_title": "", "y_title": ""}
    drawn = plotting.line_plot(pd.DataFrame(), points={"All": points}, **titles).data[0].y
    assert len(drawn) <= 5000
    assert set(points.nsmallest(100)) | set(points.nlargest(100)) <= set(drawn)


def test_a_result_that_was_a_tuple_still_is_one():
    breaks = analytics.mean_breaks([0, 0, 0, 5, 5, 5])
    starts, means, _ = pickle.loads(pickle.dumps(breaks))
    assert (starts, means) == ([3], [0, 5])
    assert breaks._replace(starts=[], means=[2.5]).summary().figures == {"breaks": 0}


def test_plotly_loads_only_when_a_plot_is_asked_for():
    code = (
        "import sys, analytics; test = analytics.backtest_var(range(20), 3, level=0.2);"
        "test._repr_html_(); print('plotly' in sys.modules); test.plot();"
        "print('plotly' in sys.modules)"
    )
    output = subprocess.check_output([sys.executable, "-c", code], text=True)
    assert output.split() == ["False", "True"]
