"""The quantile solver beside its peers, all on one thread, with a check that the losses agree."""

from collections.abc import Sequence
from functools import partial

import numpy as np
from sklearn.linear_model import QuantileRegressor
from threadpoolctl import threadpool_limits

from analytics import quantile_lasso_path, quantile_regression, regression_by_level
from analytics.core.inputs import Floats
from analytics.risk.losses import asymmetric_loss
from analytics.solvers.compiling import compile_kernels
from benchmarks import peers
from benchmarks.measuring import heading, peak_bytes, row, timed

LEVEL = 0.05
SIZES = ((1000, 10), (10_000, 10), (100_000, 20), (1_000_000, 20))
PATHS = ((48, 110), (126, 206))
PERCENTILES = tuple(number / 100 for number in range(1, 100))


def simulate(n: int, p: int) -> tuple[Floats, Floats]:
    """Drivers with correlation 0.5. Five shift the response and one also scales its t(4) noise."""
    generator = np.random.default_rng(0)
    x = generator.normal(size=(n, p)) + generator.normal(size=(n, 1))
    return x, x[:, :5].sum(axis=1) + np.exp(0.2 * x[:, 0]) * generator.standard_t(4, n)


def _time(seconds: float) -> str:
    return f"{seconds:.3g} s" if seconds >= 1 else f"{1000 * seconds:.3g} ms"


def _ours(x: Floats, y: Floats, levels: Sequence[float]) -> float:
    if len(levels) == 1:
        return quantile_regression(x, y, level=levels[0]).objective
    return regression_by_level(x, y, levels=levels).objective


def race(n: int, p: int, levels: Sequence[float], rivals: list[peers.Peer]) -> dict[str, str]:
    """One column of the table. Each peer runs again, up to 30 times, while that is quick."""
    x, y = simulate(n, p)
    design, times, cells = np.column_stack([np.ones(n), x]), {}, {}
    ours, objective = timed(partial(_ours, x, y, levels), 30 if n < 1e5 else 5)
    for peer in rivals:
        if n * len(levels) > peer.most_cells or (peer.many_levels_only and len(levels) == 1):
            continue
        seconds, coefficients = peer.run(design, y, levels, 1)
        if seconds < 2.5:
            seconds = min(seconds, peer.run(design, y, levels, min(30, int(2 + 3 / seconds)))[0])
        loss = asymmetric_loss(y[:, None] - design @ coefficients.T, np.array(levels)).mean()
        excess = float(loss) / objective - 1
        assert excess > -1e-11, f"{peer.name} found a lower loss than ours."
        times[peer.name] = seconds
        cells[peer.name] = _time(seconds)
        if excess > 1e-08:
            cells[peer.name] += f" (loss +{excess:.0e})"
    against = {"the fastest": min(times.values()), "statsmodels": times.get("statsmodels")}
    ratios = {f"Speed-up over {name}": f"{t / ours:.1f}×" for name, t in against.items() if t}
    return {"**Tailsight**": _time(ours), **cells, **ratios}


def paths() -> None:
    heading("Whole LASSO path", "Knots", "Ours", "scikit-learn, one penalty", "Speed-up")
    for n, p in PATHS:
        x, y = simulate(n, p)
        ours, path = timed(partial(quantile_lasso_path, x, y, level=LEVEL), 200)
        penalty = 0.3 * path.penalties[0]
        model = QuantileRegressor(quantile=LEVEL, alpha=penalty)
        theirs = timed(partial(model.fit, x, y), 30)[0]
        loss = asymmetric_loss(y - model.predict(x), LEVEL).mean()
        objective = loss + penalty * np.abs(model.coef_).sum()
        assert abs(path.at(penalty).objective / objective - 1) < 1e-8
        row(f"{n} × {p}", len(path.penalties), _time(ours), _time(theirs), f"{theirs / ours:.1f}×")


def main() -> None:
    rivals, missing = peers.installed()
    for remedy in missing:
        print(f"Not installed. {remedy}\n")
    compile_kernels()
    with threadpool_limits(1):
        columns = {f"{n:,} × {p}": race(n, p, [LEVEL], rivals) for n, p in SIZES}
        columns["99 levels, 10,000 × 10"] = race(10_000, 10, PERCENTILES, rivals)
        heading("Solver", *columns)
        summary = [f"Speed-up over {name}" for name in ("the fastest", "statsmodels")]
        for name in ["**Tailsight**", *(peer.name for peer in rivals), *summary]:
            row(name, *(column.get(name, "–") for column in columns.values()))
        print()
        paths()
        x, y = simulate(*SIZES[-1])
        share = 1 + peak_bytes(partial(_ours, x, y, [LEVEL])) / (x.nbytes + y.nbytes)
        print(f"\nPeak memory at a million rows, the data included: {share:.1f}× the data.")
