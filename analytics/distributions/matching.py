"""Matching quantiles estimation: a mix of candidates with the target's distribution."""

from collections.abc import Hashable, Sequence

import pandas as pd

from analytics.core.inputs import (
    SeriesLike,
    TableLike,
    check_number,
)
from analytics.core.progress import Progress, silent
from analytics.distributions.match_problem import MatchProblem
from analytics.distributions.match_result import MatchResult
from analytics.distributions.position_limits import PositionLimits
from analytics.distributions.quantiles import Law


def floor_outliers(x: pd.DataFrame, *, multiple: float = 6.0) -> pd.DataFrame:
    """Raise each column's values to at least its mean less `multiple` standard deviations.

    This keeps a few extreme losses from deciding a match. It understates the lower tail, so do not
    measure risk on the result.

    Parameters
    ----------
    x : DataFrame of shape (n_rows, n_series)
        Returns or profits, with losses negative.
    multiple : float, default 6
        How many standard deviations below the mean the floor lies.

    Returns
    -------
    DataFrame
        A copy of `x` with the floors applied.

    References
    ----------
    Sgouropoulos, Yao and Yastremiz (2015).

    Examples
    --------
    >>> returns = pd.DataFrame({"fund": [-3.0, 1.0, 1.0, 1.0]})
    >>> analytics.floor_outliers(returns, multiple=1)["fund"].tolist()
    [-2.0, 1.0, 1.0, 1.0]
    """
    return x.clip(lower=x.mean() - check_number("multiple", multiple, 0) * x.std(), axis=1)


def match_quantiles(
    x: TableLike,
    y: SeriesLike | Law,
    *,
    quantile_range: tuple[float, float] = (0, 1),
    penalty: float = 0,
    bound: float | None = None,
    bound_share: float | None = None,
    max_positions: int | None = None,
    long_only: bool = False,
    max_weight: float | None = None,
    required: Sequence[Hashable] = (),
    excluded: Sequence[Hashable] = (),
    standardize: bool = False,
    paired: bool | None = None,
    restarts: int = 0,
    seed: int = 0,
    start: SeriesLike | None = None,
    tolerance: float = 1e-3,
    max_iterations: int = 500,
    progress: Progress = silent,
) -> MatchResult:
    """Find coefficients b for which x @ b is distributed like `y` (matching quantiles estimation).

    Minimises ``sum((sort(y) - sort(x @ b))[ranks] ** 2) / n + penalty * sum(abs(b))``, with no
    intercept. The search is local: it depends on the start and the tolerance.

    Parameters
    ----------
    x : DataFrame or array of shape (n_rows, n_candidates)
        The candidates, such as assets' returns. Rows with gaps are left out and counted.
    y : Series or array of any length, or frozen SciPy distribution
        The target, whose distribution is to be matched.
    quantile_range : (float, float), default (0, 1)
        Of n sorted values, use only the ranks from floor(n * low) + 1 to floor(n * high).
    penalty : float, default 0
        The LASSO penalty, equal to twice scikit-learn's `alpha`.
    bound : float, optional
        A cap on the L1 norm of the coefficients.
    bound_share : float, optional
        That cap as a share of the unconstrained fit's norm. Give this or `bound`, not both.
    max_positions : int, optional
        Hold at most so many candidates. A larger number never gives a larger objective. To try
        several, use one `MatchProblem`, which keeps the search.
    long_only : bool, default False
        Allow no negative coefficient.
    max_weight : float, optional
        A cap on the size of each coefficient, long or short.
    required : sequence of labels, default ()
        Candidates that must be held, as `PositionLimits` describes.
    excluded : sequence of labels, default ()
        Candidates that must not be held.
    standardize : bool, default False
        Weight each coefficient in the norm by its column's standard deviation.
    paired : bool, optional
        Whether rows of `x` and `y` correspond, which allows the least-squares start. By default
        they do if the lengths agree and any row labels do too.
    restarts : int, default 0
        Extra runs from random starts. The lowest objective wins.
    seed : int, default 0
        Fixes the random draws, so that the same call gives the same result.
    start : Series or array of shape (n_candidates,), optional
        Coefficients that replace the first start.
    tolerance : float, default 0.001
        Stop once the root of the objective moves by less than this share of the target's standard
        deviation. The paper's absolute rule is ``0.001 / y.std(ddof=0)``.
    max_iterations : int, default 500
        The passes allowed for each start.
    progress : callable, optional
        Called with the share of the work done, from 0 to 1. It may raise to stop the work.

    Returns
    -------
    MatchResult
        The units of each candidate, and how closely their quantiles match.

    References
    ----------
    Sgouropoulos, Yao and Yastremiz (2015), Journal of the American Statistical Association 110,
    sections 2, 4 and 8.

    Examples
    --------
    >>> x = pd.DataFrame(np.random.default_rng(0).normal(size=(300, 2)), columns=["a", "b"])
    >>> match = analytics.match_quantiles(x, 2 * x["a"] - x["b"])
    >>> match.coefficients.round(2).to_dict()
    {'a': 2.0, 'b': -1.0}
    >>> analytics.match_quantiles(x, 2 * x["a"] - x["b"], max_positions=1).positions
    1
    """
    return MatchProblem(x, y, paired=paired, standardize=standardize).match(
        quantile_range=quantile_range,
        penalty=penalty,
        bound=bound,
        bound_share=bound_share,
        limits=PositionLimits(max_positions, long_only, max_weight, required, excluded),
        restarts=restarts,
        seed=seed,
        start=start,
        tolerance=tolerance,
        max_iterations=max_iterations,
        progress=progress,
    )
