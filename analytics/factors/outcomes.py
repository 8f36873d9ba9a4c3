"""Whether the series' loadings explain an outside outcome, and the paper's own outcome."""

import warnings
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from analytics.core.errors import InputError, counted, listing
from analytics.core.inputs import (
    Floats,
    as_matrix,
    as_vector,
    check_count,
    check_number,
    is_constant,
    require_variation,
    spread,
)
from analytics.factors.panels import group_labels

_SPARE_ROWS = 3


@dataclass(frozen=True, eq=False)
class LoadingRegression:
    """`scores` has `r_squared`, `spearman` and `kendall`, "in sample" and "left out".

    `predictions` has the `outcome`, its `fitted` value, and its value as predicted when it was
    `left_out`. The `coefficients` are those of the `exposures`.
    """

    intercept: float
    coefficients: pd.Series
    exposures: pd.DataFrame
    predictions: pd.DataFrame
    scores: pd.DataFrame
    notes: tuple[str, ...]


def loading_regression(
    loadings: Any, outcome: Any, *, factors: int = 1, groups: Any = None
) -> LoadingRegression:
    """Regress one outcome per series on the sizes of its loadings on the first `factors`.

    Parameters
    ----------
    loadings : frame, or a mapping of names to frames
        From one fit, or from several of the same series.
    outcome : Series or array
        By series or, with `groups`, by group.
    groups : optional
        Each series' group. The sizes are then averaged within the groups.
    """
    from scipy.stats import kendalltau, spearmanr

    sizes = _exposures(loadings, check_count("factors", factors, 1))
    if groups is not None:
        sizes = sizes.groupby(group_labels(groups, sizes.index).to_numpy(), sort=False).mean()
    if isinstance(outcome, pd.Series):
        outcome = outcome[~outcome.index.duplicated()].reindex(sizes.index)
    values = as_vector(outcome, "the outcome")
    if len(values) != len(sizes):
        raise InputError(f"Give {counted(len(sizes), 'outcome')}, one for each series or group.")
    known = ~np.isnan(values) & sizes.notna().all(axis=1).to_numpy()
    notes = (f"No outcome for {listing(sizes.index[~known])}.",) * (not known.all())
    sizes, values = sizes[known], values[known]
    if len(values) < (least := sizes.shape[1] + 1 + _SPARE_ROWS):
        raise InputError(
            f"Too few outcomes: found {len(values)}, and this regression needs {least}. Use more "
            "series or groups, or fewer factors."
        )
    require_variation(values, "the outcome")
    design, unit = np.column_stack([np.ones(len(values)), sizes]), spread(values)
    inverse = np.linalg.pinv(design, rcond=1e-8)
    leverage = np.einsum("ij,ji->i", design, inverse)
    if np.linalg.matrix_rank(design, rtol=1e-8) < design.shape[1] or leverage.max() > 1 - 1e-8:
        raise InputError("The loadings barely differ between the series. Use fewer factors.")
    solution = inverse @ values
    fitted = design @ solution
    found = {"in sample": fitted, "left out": values - (values - fitted) / (1 - leverage)}
    scores = {
        name: {
            "r_squared": 1 - np.mean(((values - guess) / unit) ** 2),
            "spearman": 0.0 if is_constant(guess) else spearmanr(values, guess).statistic,
            "kendall": 0.0 if is_constant(guess) else kendalltau(values, guess).statistic,
        }
        for name, guess in found.items()
    }
    predictions = {"outcome": values, "fitted": fitted, "left_out": found["left out"]}
    return LoadingRegression(
        intercept=float(solution[0]),
        coefficients=pd.Series(solution[1:], sizes.columns, name="coefficient"),
        exposures=sizes,
        predictions=pd.DataFrame(predictions, sizes.index),
        scores=pd.DataFrame(scores).T,
        notes=notes,
    )


def _exposures(loadings: Any, factors: int) -> pd.DataFrame:
    if isinstance(loadings, dict):
        return pd.concat({name: _exposures(own, factors) for name, own in loadings.items()}, axis=1)
    frame = pd.DataFrame(loadings)
    if frame.shape[1] < factors:
        raise InputError(
            f"The fit has {counted(frame.shape[1], 'factor')}, not {factors}. Lower the penalty, "
            "or use fewer factors."
        )
    values, names = as_matrix(frame.iloc[:, :factors])
    return pd.DataFrame(np.abs(values), frame.index, names)


@dataclass(frozen=True)
class RiskAttitude:
    """A higher `aversion` means that more mean return is wanted for a unit of deviation."""

    aversion: float
    sensitivity: float


def risk_attitude(risky: Any, means: Any, deviations: Any, *, sure: float = 5.0) -> RiskAttitude:
    """Fit one person's choices between a risky return and a `sure` one, by a logit.

    The log odds of the `risky` choice are ``sensitivity * (mean - aversion * deviation - sure)``.
    """
    from statsmodels.discrete.discrete_model import Logit

    columns: list[Floats] = [as_vector(v, "each column") for v in (risky, means, deviations)]
    if len({len(column) for column in columns}) > 1 or np.isnan(columns).any():
        raise InputError("Give a choice, a mean and a deviation for every task, with no gaps.")
    if set(columns[0]) != {0, 1}:
        raise InputError("Code the choices as 1 for risky and 0 for sure. Both must occur.")
    x = np.column_stack([columns[1] - check_number("sure", sure, -np.inf), -columns[2]])
    with warnings.catch_warnings(action="ignore"):
        fit = Logit(columns[0], x).fit(disp=False) if np.linalg.matrix_rank(x) == 2 else None
    if fit is None or not fit.mle_retvals["converged"]:
        raise InputError(
            "The choices follow an exact rule, or the tasks do not vary, so no single attitude "
            "fits best. Use more tasks, with different means and deviations."
        )
    return RiskAttitude(float(fit.params[1] / fit.params[0]), float(fit.params[0]))
