"""For simulations: an additive fit beside the estimators that know every other term."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from analytics.core.inputs import Floats
from analytics.credit.additive import AdditiveFit
from analytics.credit.bands import GRID, kernel_curve
from analytics.generalised.fitting import fit_glm


def oracle_errors(
    fit: AdditiveFit, coefficients: Any, functions: Mapping[str, Callable[[Floats], Floats]]
) -> pd.DataFrame:
    """Squared errors of the `fit` and its `oracle`, by linear term and by curve.

    `coefficients` and `functions` are the truth, the latter for drivers uniform on [0, 1]. A
    curve's error is its average over the grid. Averaged over runs, these are the paper's MSE and
    MASE.
    """
    linear, outcome = fit.design[:, : fit.terms.linear], fit.outcome
    parts = {name: true(fit.table[name].to_numpy()) for name, true in functions.items()}
    curved = np.sum(list(parts.values()), axis=0)
    oracle = fit_glm(linear, outcome.values, outcome.family, offset=curved).coefficients
    errors = (
        pd.DataFrame({"fit": fit.coefficients, "oracle": oracle}).sub(coefficients, axis=0) ** 2
    )
    for name, true in functions.items():
        fitted, offset = fit.curves[name], linear @ coefficients + curved - parts[name]
        known = kernel_curve(fit.table[name].to_numpy(), outcome, offset, fitted.bandwidth)
        errors.loc[name] = [
            np.nanmean((curve.values - true(GRID)) ** 2) for curve in (fitted, known)
        ]
    return errors


def relative_efficiency(errors: pd.DataFrame) -> pd.Series:
    """The oracle's root mean error over the fit's, from `oracle_errors` or their mean."""
    return np.sqrt(errors["oracle"] / errors["fit"])
