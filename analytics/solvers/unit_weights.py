"""Least squares over weights that are not negative and add up to one."""

import numpy as np
from scipy.optimize import nnls

from analytics.core.inputs import Floats


def simplex_least_squares(x: Floats, y: Floats) -> Floats:
    """The weights that bring ``x @ weights`` closest to `y`.

    With weights that add up to one, the errors are ``(x - y) @ weights``, which scale with them.
    So one soft row for their sum settles the direction exactly, and needs no heavy weight.
    """
    gaps = x - y[:, None]
    gaps /= np.abs(gaps).max() or 1
    rows = np.vstack([gaps, np.ones(x.shape[1])])
    weights = nnls(rows, np.append(np.zeros(len(y)), 1), maxiter=50 * x.shape[1])[0]
    return weights / weights.sum()
