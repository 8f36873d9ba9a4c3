"""Quantile matching at 20,000 x 200, against solving the regression afresh at every pass.

The search for a number of positions is timed too, on real firms.
"""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from sklearn.linear_model import Lasso

from analytics import match_quantiles
from analytics.core.inputs import Floats, rank_range
from benchmarks.measuring import heading, peak_bytes, row, timed
from tailsight import api
from tailsight.data.workspace import Workspace
from tailsight.examples.simulators import counterparty_book
from tests.validation.conftest import DATA
from tests.validation.financials import world_financials

PENALTY = 0.2
Regression = Callable[[Floats, Floats], Floats]


def least_squares(x: Floats, y: Floats) -> Floats:
    return np.linalg.lstsq(x, y)[0]


def normal_equations(x: Floats, y: Floats) -> Floats:
    return np.linalg.solve(x.T @ x, y @ x)


def lasso(x: Floats, y: Floats) -> Floats:
    model = Lasso(PENALTY / 2, fit_intercept=False, precompute=True, tol=1e-8, max_iter=100_000)
    return model.fit(x, y).coef_


def afresh(
    x: Floats, y: Floats, ranks: slice, passes: int, first: Regression, regress: Regression
) -> Floats:
    """The same number of passes from the same start; returns the last sorted fit."""
    target, point = np.sort(y)[ranks], first(x, y)
    for _ in range(passes):
        point = regress(x[np.argsort(x @ point)[ranks]], target)
    return point


def limited() -> None:
    """The page's two charts of quality against positions, on 2,500 days of 200 real firms."""
    if not (DATA / "fastec").exists():
        print("The search for positions needs ../shared/data/fastec.")
        return
    returns = world_financials(DATA).iloc[-2500:]
    frame = returns.iloc[:, :200].assign(Book=returns.iloc[:, 200:].mean(axis=1))
    source = api.from_frame(frame, name="firms")

    def charted(**settings: Any) -> Workspace:
        tables = api.workspace(source)
        api.answer("matching", tables, target="Book", **settings).plot("Quality against positions")
        return tables

    heading("Chart of quality against positions", "Time", "Against the LASSO's", "Then, another k")
    usual, _ = timed(charted, 3)
    row("Along the LASSO", f"{usual:.2f} s", "", "")
    for name, long_only in (("k = 1 to 20", False), ("k = 1 to 20, long only", True)):
        seconds, tables = timed(partial(charted, max_positions=20, long_only=long_only), 3)
        settings: dict[str, Any] = {"target": "Book", "max_positions": 7, "long_only": long_only}
        again, _ = timed(partial(api.answer, "matching", tables, **settings))
        row(name, f"{seconds:.2f} s", f"{seconds / usual:.1f}×", f"{again:.3f} s")


def main() -> None:
    limited()
    print()
    values = counterparty_book(20_000, 200).to_numpy()
    x, y = np.ascontiguousarray(values[:, 1:]), values[:, 0].copy()
    cases = [
        ("Whole range", (0, 1), 0, "`numpy.linalg.lstsq`", least_squares),
        ("Whole range", (0, 1), 0, "normal equations", normal_equations),
        ("Lowest 30%", (0, 0.3), 0, "`numpy.linalg.lstsq`", least_squares),
        ("Whole range, LASSO", (0, 1), PENALTY, "scikit-learn `Lasso`", lasso),
    ]
    heading(
        "Fit", "Passes", "Ours", "Peer, afresh each pass", "Peer's time", "Speed-up", "Peak memory"
    )
    for name, levels, penalty, peer, regress in cases:
        ours = partial(match_quantiles, x, y, quantile_range=levels, penalty=penalty)
        seconds, fit = timed(ours, 5)
        ranks = rank_range(levels, len(y))
        first = least_squares if regress is least_squares else normal_equations
        peer_seconds, point = timed(partial(afresh, x, y, ranks, fit.iterations, first, regress))
        gaps = (np.sort(y) - np.sort(x @ point))[ranks]
        objective = gaps @ gaps / len(y) + penalty * np.abs(point).sum()
        np.testing.assert_allclose(fit.trace[-1], objective, rtol=1e-4)
        row(
            name,
            fit.iterations,
            f"{seconds:.3f} s",
            peer,
            f"{peer_seconds:.2f} s",
            f"{peer_seconds / seconds:.1f}×",
            f"{1 + peak_bytes(ours) / x.nbytes:.1f}× the data",
        )
