"""How well simulated coefficients were recovered (Chao, Härdle and Huang, 2018, section 3)."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from analytics.core.errors import InputError
from analytics.core.inputs import as_matrix


@dataclass(frozen=True, eq=False)
class Recovery:
    """`by_factor` has a row for each true factor.

    Its `factor` and `loading` errors compare sizes entry by entry, the first relative to the
    singular value. `angle` is 1 less the size of the cosine between the loadings.
    """

    frobenius: float
    by_factor: pd.DataFrame


def recovery_errors(estimate: Any, truth: Any) -> Recovery:
    """Compare two matrices of coefficients, covariate by series."""
    estimate, truth = as_matrix(estimate)[0], as_matrix(truth)[0]
    if estimate.shape != truth.shape or np.isnan(estimate + truth).any():
        raise InputError("Give two matrices of the same shape, with no gaps.")
    rank = np.linalg.matrix_rank(truth)
    (u, d, v), (true_u, true_d, true_v) = (
        (left[:, :rank], values[:rank], right[:rank].T)
        for left, values, right in (
            np.linalg.svd(m, full_matrices=False) for m in (estimate, truth)
        )
    )
    errors = {
        "factor": np.linalg.norm(abs(u * d) - abs(true_u * true_d), axis=0) / true_d,
        "loading": np.linalg.norm(abs(v) - abs(true_v), axis=0),
        "angle": 1 - abs((v * true_v).sum(axis=0)),
    }
    numbers = pd.RangeIndex(1, rank + 1, name="number")
    return Recovery(float(np.linalg.norm(estimate - truth)), pd.DataFrame(errors, numbers))
