"""How well simulated coefficients were recovered (Chao, Härdle and Huang, 2018, section 3)."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from analytics.core.errors import InputError
from analytics.core.inputs import Floats, TableLike, as_matrix
from analytics.core.results import Figures, Result, SummaryTables


@dataclass(frozen=True, eq=False)
class Recovery(Result):
    """How closely estimated coefficients recover the true ones.

    Attributes
    ----------
    frobenius : float
        The root of the summed squared errors of the coefficients.
    by_factor : DataFrame
        A row for each true factor. Its `factor` and `loading` errors compare sizes entry by entry,
        the first relative to the singular value. `angle` is 1 less the size of the cosine between
        the loadings.
    """

    _title = "Recovery of the true factors"

    frobenius: float
    by_factor: pd.DataFrame

    def _figures(self) -> Figures:
        return {"frobenius": self.frobenius, "true_factors": len(self.by_factor)}

    def _tables(self) -> SummaryTables:
        return {"Errors by factor": self.by_factor}


def recovery_errors(estimate: TableLike, truth: TableLike) -> Recovery:
    """Compare estimated coefficients with the true ones of a simulation.

    Parameters
    ----------
    estimate : DataFrame or array of shape (n_covariates, n_series)
        Such as `FactorFit.coefficients`.
    truth : DataFrame or array of shape (n_covariates, n_series)
        The true coefficients, in the same order.

    Returns
    -------
    Recovery
        The error overall, and in each true factor and its loadings.

    References
    ----------
    Chao, Härdle and Huang (2018), section 3.

    Examples
    --------
    >>> truth = np.array([[3.0, 4.0], [0.0, 0.0]])
    >>> recovery = analytics.recovery_errors(0.9 * truth, truth)
    >>> round(recovery.frobenius, 6)
    0.5
    """
    estimate, truth = as_matrix(estimate)[0], as_matrix(truth)[0]
    if estimate.shape != truth.shape or np.isnan(estimate + truth).any():
        raise InputError("Give two matrices of the same shape, with no gaps.")
    rank = np.linalg.matrix_rank(truth)
    u, d, v = _truncated_svd(estimate, rank)
    true_u, true_d, true_v = _truncated_svd(truth, rank)
    errors = {
        "factor": np.linalg.norm(abs(u * d) - abs(true_u * true_d), axis=0) / true_d,
        "loading": np.linalg.norm(abs(v) - abs(true_v), axis=0),
        "angle": 1 - abs((v * true_v).sum(axis=0)),
    }
    numbers = pd.RangeIndex(1, rank + 1, name="number")
    return Recovery(float(np.linalg.norm(estimate - truth)), pd.DataFrame(errors, numbers))


def _truncated_svd(matrix: Floats, rank: int) -> tuple[Floats, Floats, Floats]:
    """The leading left vectors, singular values and right vectors, with vectors as columns."""
    left, values, right = np.linalg.svd(matrix, full_matrices=False)
    return left[:, :rank], values[:rank], right[:rank].T
