from .averaged import (
    AveragedQuantiles as AveragedQuantiles,
    RiskBands as RiskBands,
    TwoStepQuantiles as TwoStepQuantiles,
    averaged_quantiles as averaged_quantiles,
)
from .bayesian import (
    FEWEST_BAYESIAN_ROWS as FEWEST_BAYESIAN_ROWS,
    BayesianProblem as BayesianProblem,
    bayesian_quantile as bayesian_quantile,
)
from .collinearity import describe_redundant as describe_redundant, span_of as span_of
from .composite import composite_quantile_regression as composite_quantile_regression
from .cross_fitting import (
    HeldOutReduction as HeldOutReduction,
    cross_fitted_losses as cross_fitted_losses,
    held_out_reduction as held_out_reduction,
)
from .crossing import Rearranged as Rearranged, rearrange as rearrange
from .design import Design as Design
from .fits import LevelFits as LevelFits, RegressionFit as RegressionFit
from .held_out import (
    FLAT as FLAT,
    MODEL as MODEL,
    OLS as OLS,
    HeldOut as HeldOut,
    earlier_rows as earlier_rows,
    hold_out as hold_out,
)
from .inference import (
    equal_slopes_test as equal_slopes_test,
    inference_of as inference_of,
    regression_inference as regression_inference,
)
from .linear import (
    expectile_regression as expectile_regression,
    quantile_regression as quantile_regression,
    regression_by_level as regression_by_level,
)
from .paths import (
    LassoPath as LassoPath,
    QuantileProcess as QuantileProcess,
    quantile_lasso_path as quantile_lasso_path,
    quantile_process as quantile_process,
)
from .posterior import BayesianFit as BayesianFit, DriverSelection as DriverSelection
from .prediction import Prediction as Prediction
from .problem import RegressionProblem as RegressionProblem
from .selection import (
    QUICK_WORK as QUICK_WORK,
    PenaltyChoice as PenaltyChoice,
    PenaltyPath as PenaltyPath,
    choice_of as choice_of,
    choose_penalty as choose_penalty,
    path_of as path_of,
    penalty_path as penalty_path,
)
from .terms import Terms as Terms
from .uncertainty import INTERCEPT as INTERCEPT, Inference as Inference, SlopeTest as SlopeTest
