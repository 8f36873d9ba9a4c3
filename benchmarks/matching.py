"""Quantile matching at 20,000 x 200, against solving the regression afresh at every pass."""

from collections.abc import Callable
from functools import partial

import numpy as np
from sklearn.linear_model import Lasso

from analytics import match_quantiles
from analytics.core.inputs import Floats, rank_range
from benchmarks.measuring import heading, peak_bytes, row, timed
from tailsight.examples.simulators import counterparty_book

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


def main() -> None:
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
