"""Quadratic programmes with separate squares, by Clarabel."""

from typing import Any

from numpy.typing import NDArray


def solve_quadratic(
    curvature: NDArray[Any],
    gains: NDArray[Any],
    rows: Any,
    caps: NDArray[Any],
    equalities: int,
    feasible: float,
) -> Any:
    """Minimise ``curvature @ x**2 / 2 - gains @ x`` with ``rows @ x <= caps``; None if that fails.

    `rows` is sparse, by columns. Its first `equalities` hold exactly, and all to within `feasible`.
    The result has the solution `x`, each row's multiplier `z` and its room `s`.
    """
    import clarabel
    from scipy import sparse

    settings = clarabel.DefaultSettings()
    settings.verbose, settings.max_threads = False, 1
    settings.tol_gap_abs, settings.tol_gap_rel, settings.tol_feas = 1e-11, 1e-11, feasible
    cones = [clarabel.ZeroConeT(equalities), clarabel.NonnegativeConeT(len(caps) - equalities)]
    hessian = sparse.diags(curvature, format="csc")
    found = clarabel.DefaultSolver(hessian, -gains, rows, caps, cones, settings).solve()
    return found if "Solved" in str(found.status) else None
