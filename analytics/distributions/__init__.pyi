from .comparison import (
    MIN_ROWS as MIN_ROWS,
    Comparison as Comparison,
    compare_samples as compare_samples,
    compare_with_law as compare_with_law,
)
from .cornish_fisher import cornish_fisher_quantile as cornish_fisher_quantile
from .goodness import GoodnessResult as GoodnessResult, goodness_of_match as goodness_of_match
from .laws import (
    FAMILIES as FAMILIES,
    SYMMETRIC_FAMILIES as SYMMETRIC_FAMILIES,
    NamedLaw as NamedLaw,
    fit_law as fit_law,
    law_with_moments as law_with_moments,
)
from .match_problem import ROWS_PER_POSITION as ROWS_PER_POSITION, MatchProblem as MatchProblem
from .match_result import MatchResult as MatchResult
from .matching import floor_outliers as floor_outliers, match_quantiles as match_quantiles
from .monitoring import monitor_match as monitor_match
from .position_limits import PositionLimits as PositionLimits
from .quantile_gaps import (
    QuantileGapTest as QuantileGapTest,
    quantile_gap_test as quantile_gap_test,
)
from .quantiles import matching_error as matching_error, quantile_grid as quantile_grid
