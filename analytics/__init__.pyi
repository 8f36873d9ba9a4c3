# The public names. `lazy_loader` reads this file at run time, and type checkers read it too.

from .credit.accounts import label_defaults as label_defaults
from .credit.additive import AdditiveFit as AdditiveFit, additive_score as additive_score
from .credit.comparison import compare_scores as compare_scores
from .credit.deviance import (
    DevianceProblem as DevianceProblem,
    DevianceTest as DevianceTest,
    deviance_test as deviance_test,
)
from .credit.empirical import (
    empirical_intervals as empirical_intervals,
    empirical_test as empirical_test,
)
from .credit.portfolio import CreditLosses as CreditLosses, CreditPortfolio as CreditPortfolio
from .credit.rating import (
    Rating as Rating,
    RatingProblem as RatingProblem,
    rate_borrowers as rate_borrowers,
)
from .credit.significance import (
    bootstrap_p_value as bootstrap_p_value,
    screen_variables as screen_variables,
    select_test as select_test,
    significance_trace as significance_trace,
)
from .credit.states import (
    MarketStates as MarketStates,
    market_states as market_states,
    state_loadings as state_loadings,
)
from .crossing import Rearranged as Rearranged, rearrange as rearrange
from .curves.local import (
    BandwidthChoice as BandwidthChoice,
    choose_bandwidth as choose_bandwidth,
    local_curves as local_curves,
)
from .curves.scatter import Curves as Curves
from .curves.splines import spline_curves as spline_curves
from .distributions.comparison import (
    Comparison as Comparison,
    compare_samples as compare_samples,
    compare_with_law as compare_with_law,
)
from .distributions.cornish_fisher import cornish_fisher_quantile as cornish_fisher_quantile
from .distributions.goodness import (
    GoodnessResult as GoodnessResult,
    goodness_of_match as goodness_of_match,
)
from .distributions.laws import (
    NamedLaw as NamedLaw,
    fit_law as fit_law,
    law_with_moments as law_with_moments,
)
from .distributions.matching import (
    MatchProblem as MatchProblem,
    MatchResult as MatchResult,
    floor_outliers as floor_outliers,
    match_quantiles as match_quantiles,
)
from .distributions.quantiles import matching_error as matching_error
from .errors import (
    AmbiguousInputError as AmbiguousInputError,
    InputError as InputError,
    TooLargeError as TooLargeError,
)
from .estimators import (
    ExpectileRegressor as ExpectileRegressor,
    QuantileMatcher as QuantileMatcher,
    QuantileRegressor as QuantileRegressor,
)
from .factors.model import (
    FactorFit as FactorFit,
    FactorProblem as FactorProblem,
    expectile_factors as expectile_factors,
)
from .factors.outcomes import (
    LoadingRegression as LoadingRegression,
    loading_regression as loading_regression,
    risk_attitude as risk_attitude,
)
from .factors.panels import episode_curves as episode_curves, group_quantiles as group_quantiles
from .factors.recovery import recovery_errors as recovery_errors
from .factors.tuning import theory_penalty as theory_penalty
from .generalised.ranking import (
    accuracy_ratio as accuracy_ratio,
    cap_curve as cap_curve,
    compare_rankings as compare_rankings,
)
from .index_models.missing import (
    MissingFit as MissingFit,
    MissingProblem as MissingProblem,
    missing_response_index as missing_response_index,
)
from .index_models.model import SingleIndexFit as SingleIndexFit, single_index as single_index
from .markets.correlation.basket import Basket as Basket, equicorrelation as equicorrelation
from .markets.correlation.dispersion import (
    SurfaceHistory as SurfaceHistory,
    dispersion_trades as dispersion_trades,
)
from .markets.correlation.surface import (
    CorrelationSurface as CorrelationSurface,
    correlation_surface as correlation_surface,
)
from .markets.density.chain import (
    historical_scenarios as historical_scenarios,
    option_chain as option_chain,
)
from .markets.density.sieve import (
    OptionDensity as OptionDensity,
    breeden_litzenberger as breeden_litzenberger,
    option_density as option_density,
)
from .markets.options import (
    implied_volatility as implied_volatility,
    model_free_variance as model_free_variance,
)
from .markets.rates.adaptive import (
    AdaptiveRates as AdaptiveRates,
    adaptive_rates as adaptive_rates,
    fit_cir as fit_cir,
)
from .markets.weather.contracts import (
    cat_future as cat_future,
    risk_prices as risk_prices,
    simulate_index as simulate_index,
)
from .markets.weather.evidence import held_out_year as held_out_year
from .markets.weather.fitting import seasonal_model as seasonal_model
from .markets.weather.model import SeasonalModel as SeasonalModel
from .mixtures.bases import Basis as Basis
from .mixtures.fitting import MixtureFit as MixtureFit, fit_quantile_mixture as fit_quantile_mixture
from .mixtures.intervals import MixtureBootstrap as MixtureBootstrap
from .mixtures.law import QuantileMixture as QuantileMixture
from .mixtures.limits import MomentLimit as MomentLimit, RiskLimit as RiskLimit
from .mixtures.quality import FitQuality as FitQuality, fit_quality as fit_quality
from .mixtures.rivals import ParetoTail as ParetoTail, likelihood_fit as likelihood_fit
from .panels.breaks import mean_breaks as mean_breaks
from .panels.classifying import classify_subjects as classify_subjects
from .panels.fixed_effects import PanelFit as PanelFit, fixed_effects as fixed_effects
from .panels.forecasts import AreaBacktest as AreaBacktest
from .panels.images import FieldFactors as FieldFactors, FieldProblem as FieldProblem
from .panels.neighbours import Neighbours as Neighbours, morans_i as morans_i
from .panels.spatial import fit_spatial as fit_spatial
from .panels.surveys import Survey as Survey
from .portfolios.downside.fcvar import Fcvar as Fcvar, FcvarProblem as FcvarProblem, fcvar as fcvar
from .portfolios.downside.memory import (
    fractional_difference as fractional_difference,
    long_memory as long_memory,
    spurious_memory as spurious_memory,
)
from .portfolios.downside.monthly import monthly_risk as monthly_risk
from .portfolios.downside.prediction import (
    RollingForecasts as RollingForecasts,
    giacomini_white as giacomini_white,
)
from .portfolios.downside.ranks import RankTests as RankTests, lag_table as lag_table
from .portfolios.drawdowns import (
    drawdown_episodes as drawdown_episodes,
    drawdown_table as drawdown_table,
    underwater as underwater,
)
from .portfolios.hedging.backtest import HedgeResult as HedgeResult, hedge_core as hedge_core
from .portfolios.hedging.problem import HedgeProblem as HedgeProblem
from .portfolios.indices.index import MarketIndex as MarketIndex, market_index as market_index
from .portfolios.tracking import TrackingResult as TrackingResult, track_index as track_index
from .regression.averaged import (
    AveragedQuantiles as AveragedQuantiles,
    averaged_quantiles as averaged_quantiles,
)
from .regression.bayesian import (
    BayesianFit as BayesianFit,
    BayesianProblem as BayesianProblem,
    bayesian_quantile as bayesian_quantile,
)
from .regression.composite import composite_quantile_regression as composite_quantile_regression
from .regression.fits import LevelFits as LevelFits, RegressionFit as RegressionFit
from .regression.inference import (
    Inference as Inference,
    equal_slopes_test as equal_slopes_test,
    regression_inference as regression_inference,
)
from .regression.linear import (
    expectile_regression as expectile_regression,
    quantile_regression as quantile_regression,
    regression_by_level as regression_by_level,
)
from .regression.paths import (
    LassoPath as LassoPath,
    QuantileProcess as QuantileProcess,
    quantile_lasso_path as quantile_lasso_path,
    quantile_process as quantile_process,
)
from .regression.problem import RegressionProblem as RegressionProblem
from .regression.selection import (
    PenaltyChoice as PenaltyChoice,
    PenaltyPath as PenaltyPath,
    choose_penalty as choose_penalty,
    penalty_path as penalty_path,
)
from .seasonal.bridges import bridge_critical_value as bridge_critical_value
from .seasonal.curves import PeriodCurves as PeriodCurves, period_curves as period_curves
from .seasonal.periods import (
    Periods as Periods,
    cut_periods as cut_periods,
    group_periods as group_periods,
)
from .seasonal.stability import (
    ChangePoint as ChangePoint,
    Trend as Trend,
    curve_change_point as curve_change_point,
    curve_trend as curve_trend,
)
from .smoothing.components import (
    FunctionalComponents as FunctionalComponents,
    functional_components as functional_components,
)
from .systemic.backtest import Backtest as Backtest, backtest_var as backtest_var
from .systemic.chance import (
    independence_baseline as independence_baseline,
    link_stability as link_stability,
)
from .systemic.covar import (
    CoVaR as CoVaR,
    marginal_expected_shortfall as marginal_expected_shortfall,
    rolling_covar as rolling_covar,
    rolling_var as rolling_var,
)
from .systemic.measures import (
    centralities as centralities,
    link_threshold as link_threshold,
    risk_clusters as risk_clusters,
    sector_flows as sector_flows,
    systemic_indices as systemic_indices,
    to_graphml as to_graphml,
)
from .systemic.network import NetworkRun as NetworkRun, tail_network as tail_network
from .systemic.results import TailNetwork as TailNetwork
from .tables.joining import join_returns as join_returns
from .tables.meaning import (
    Meaning as Meaning,
    detect_frequency as detect_frequency,
    detect_kinds as detect_kinds,
    detect_meanings as detect_meanings,
    detect_shape as detect_shape,
)
from .tables.reading import read_table as read_table, read_tables as read_tables
from .tables.returns import Returns as Returns, to_returns as to_returns
from .tables.table import Table as Table, Tables as Tables
from .workers import use_executor as use_executor
