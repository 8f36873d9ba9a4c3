"""Tailsight's statistics: arrays and frames in, frozen results out.

Unusable input raises `InputError`. Caveats travel in each result's `notes`.
"""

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

__all__ = [
    "AmbiguousInputError",
    "Comparison",
    "GoodnessResult",
    "InputError",
    "MatchProblem",
    "MatchResult",
    "NamedLaw",
    "Returns",
    "Table",
    "TrackingResult",
    "compare_samples",
    "compare_with_law",
    "detect_frequency",
    "detect_kinds",
    "fit_law",
    "floor_outliers",
    "goodness_of_match",
    "join_returns",
    "law_with_moments",
    "match_quantiles",
    "matching_error",
    "read_table",
    "to_returns",
    "track_index",
]
