"""Tailsight's statistics: arrays and frames in, frozen results out.

Unusable input raises `InputError`. Caveats travel in each result's `notes`.
"""

import importlib
from typing import TYPE_CHECKING, Any

from analytics.crossing import Rearranged, rearrange
from analytics.distributions.comparison import Comparison, compare_samples, compare_with_law
from analytics.distributions.goodness import GoodnessResult, goodness_of_match
from analytics.distributions.laws import NamedLaw, fit_law, law_with_moments
from analytics.distributions.matching import (
    MatchProblem,
    MatchResult,
    floor_outliers,
    match_quantiles,
)
from analytics.distributions.quantiles import matching_error
from analytics.errors import AmbiguousInputError, InputError
from analytics.portfolios.tracking import TrackingResult, track_index
from analytics.tables.meaning import detect_frequency, detect_kinds
from analytics.tables.reading import Table, read_table
from analytics.tables.returns import Returns, join_returns, to_returns

if TYPE_CHECKING:
    from analytics.curves.local import BandwidthChoice, choose_bandwidth, local_curves
    from analytics.curves.scatter import Curves
    from analytics.curves.splines import spline_curves
    from analytics.estimators import ExpectileRegressor, QuantileMatcher, QuantileRegressor
    from analytics.regression.averaged import AveragedQuantiles, averaged_quantiles
    from analytics.regression.composite import composite_quantile_regression
    from analytics.regression.fits import LevelFits, RegressionFit
    from analytics.regression.inference import Inference, equal_slopes_test, regression_inference
    from analytics.regression.linear import (
        expectile_regression,
        quantile_regression,
        regression_by_level,
    )
    from analytics.regression.paths import (
        LassoPath,
        QuantileProcess,
        quantile_lasso_path,
        quantile_process,
    )
    from analytics.regression.problem import RegressionProblem
    from analytics.regression.selection import (
        PenaltyChoice,
        PenaltyPath,
        choose_penalty,
        penalty_path,
    )

# These modules import numba or scikit-learn, which takes a second, so they load on first use.
_ON_USE = {
    "curves.local": "BandwidthChoice choose_bandwidth local_curves",
    "curves.scatter": "Curves",
    "curves.splines": "spline_curves",
    "estimators": "ExpectileRegressor QuantileMatcher QuantileRegressor",
    "regression.averaged": "AveragedQuantiles averaged_quantiles",
    "regression.composite": "composite_quantile_regression",
    "regression.fits": "LevelFits RegressionFit",
    "regression.inference": "Inference equal_slopes_test regression_inference",
    "regression.linear": "expectile_regression quantile_regression regression_by_level",
    "regression.paths": "LassoPath QuantileProcess quantile_lasso_path quantile_process",
    "regression.problem": "RegressionProblem",
    "regression.selection": "PenaltyChoice PenaltyPath choose_penalty penalty_path",
}

__all__ = [
    "AmbiguousInputError",
    "AveragedQuantiles",
    "BandwidthChoice",
    "Comparison",
    "Curves",
    "ExpectileRegressor",
    "GoodnessResult",
    "Inference",
    "InputError",
    "LassoPath",
    "LevelFits",
    "MatchProblem",
    "MatchResult",
    "NamedLaw",
    "PenaltyChoice",
    "PenaltyPath",
    "QuantileMatcher",
    "QuantileProcess",
    "QuantileRegressor",
    "Rearranged",
    "RegressionFit",
    "RegressionProblem",
    "Returns",
    "Table",
    "TrackingResult",
    "averaged_quantiles",
    "choose_bandwidth",
    "choose_penalty",
    "compare_samples",
    "compare_with_law",
    "composite_quantile_regression",
    "detect_frequency",
    "detect_kinds",
    "equal_slopes_test",
    "expectile_regression",
    "fit_law",
    "floor_outliers",
    "goodness_of_match",
    "join_returns",
    "law_with_moments",
    "local_curves",
    "match_quantiles",
    "matching_error",
    "penalty_path",
    "quantile_lasso_path",
    "quantile_process",
    "quantile_regression",
    "read_table",
    "rearrange",
    "regression_by_level",
    "regression_inference",
    "spline_curves",
    "to_returns",
    "track_index",
]


def __getattr__(name: str) -> Any:
    for module, names in _ON_USE.items():
        if name in names.split():
            globals()[name] = getattr(importlib.import_module(f"{__name__}.{module}"), name)
            return globals()[name]
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
