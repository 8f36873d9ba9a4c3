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
from analytics.errors import AmbiguousInputError, InputError, TooLargeError
from analytics.portfolios.tracking import TrackingResult, track_index
from analytics.tables.joining import join_returns
from analytics.tables.meaning import detect_frequency, detect_kinds
from analytics.tables.reading import Table, read_table
from analytics.tables.returns import Returns, to_returns

if TYPE_CHECKING:
    from analytics.credit.accounts import label_defaults
    from analytics.credit.additive import AdditiveFit, additive_score
    from analytics.credit.comparison import compare_scores
    from analytics.credit.deviance import DevianceProblem, DevianceTest, deviance_test
    from analytics.credit.empirical import empirical_intervals, empirical_test
    from analytics.credit.portfolio import CreditLosses, CreditPortfolio
    from analytics.credit.rating import Rating, RatingProblem, rate_borrowers
    from analytics.credit.significance import (
        bootstrap_p_value,
        screen_variables,
        select_test,
        significance_trace,
    )
    from analytics.credit.states import MarketStates, market_states, state_loadings
    from analytics.curves.local import BandwidthChoice, choose_bandwidth, local_curves
    from analytics.curves.scatter import Curves
    from analytics.curves.splines import spline_curves
    from analytics.distributions.cornish_fisher import cornish_fisher_quantile
    from analytics.estimators import ExpectileRegressor, QuantileMatcher, QuantileRegressor
    from analytics.factors.model import FactorFit, FactorProblem, expectile_factors
    from analytics.factors.outcomes import LoadingRegression, loading_regression, risk_attitude
    from analytics.factors.panels import episode_curves, group_quantiles
    from analytics.factors.recovery import recovery_errors
    from analytics.factors.tuning import theory_penalty
    from analytics.generalised.ranking import accuracy_ratio, cap_curve, compare_rankings
    from analytics.index_models.missing import MissingFit, MissingProblem, missing_response_index
    from analytics.index_models.model import SingleIndexFit, single_index
    from analytics.markets.correlation.basket import Basket, equicorrelation
    from analytics.markets.correlation.dispersion import SurfaceHistory, dispersion_trades
    from analytics.markets.correlation.surface import CorrelationSurface, correlation_surface
    from analytics.markets.density.chain import historical_scenarios, option_chain
    from analytics.markets.density.sieve import OptionDensity, breeden_litzenberger, option_density
    from analytics.markets.options import implied_volatility, model_free_variance
    from analytics.markets.rates.adaptive import AdaptiveRates, adaptive_rates, fit_cir
    from analytics.markets.weather.contracts import cat_future, risk_prices, simulate_index
    from analytics.markets.weather.evidence import held_out_year
    from analytics.markets.weather.fitting import seasonal_model
    from analytics.markets.weather.model import SeasonalModel
    from analytics.mixtures.bases import Basis
    from analytics.mixtures.fitting import MixtureFit, fit_quantile_mixture
    from analytics.mixtures.intervals import MixtureBootstrap
    from analytics.mixtures.law import QuantileMixture
    from analytics.mixtures.limits import MomentLimit, RiskLimit
    from analytics.mixtures.quality import FitQuality, fit_quality
    from analytics.mixtures.rivals import ParetoTail, likelihood_fit
    from analytics.panels.breaks import mean_breaks
    from analytics.panels.classifying import classify_subjects
    from analytics.panels.fixed_effects import PanelFit, fixed_effects
    from analytics.panels.forecasts import AreaBacktest
    from analytics.panels.images import FieldFactors, FieldProblem
    from analytics.panels.neighbours import Neighbours, morans_i
    from analytics.panels.spatial import fit_spatial
    from analytics.panels.surveys import Survey
    from analytics.portfolios.downside.fcvar import Fcvar, FcvarProblem, fcvar
    from analytics.portfolios.downside.memory import (
        fractional_difference,
        long_memory,
        spurious_memory,
    )
    from analytics.portfolios.downside.monthly import monthly_risk
    from analytics.portfolios.downside.prediction import RollingForecasts, giacomini_white
    from analytics.portfolios.downside.ranks import RankTests, lag_table
    from analytics.portfolios.drawdowns import drawdown_episodes, drawdown_table, underwater
    from analytics.portfolios.hedging.backtest import HedgeResult, hedge_core
    from analytics.portfolios.hedging.problem import HedgeProblem
    from analytics.portfolios.indices.index import MarketIndex, market_index
    from analytics.regression.averaged import AveragedQuantiles, averaged_quantiles
    from analytics.regression.bayesian import BayesianFit, BayesianProblem, bayesian_quantile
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
    from analytics.seasonal.bridges import bridge_critical_value
    from analytics.seasonal.curves import PeriodCurves, period_curves
    from analytics.seasonal.periods import Periods, cut_periods, group_periods
    from analytics.seasonal.stability import ChangePoint, Trend, curve_change_point, curve_trend
    from analytics.smoothing.components import FunctionalComponents, functional_components
    from analytics.systemic.backtest import Backtest, backtest_var
    from analytics.systemic.chance import independence_baseline, link_stability
    from analytics.systemic.covar import (
        CoVaR,
        marginal_expected_shortfall,
        rolling_covar,
        rolling_var,
    )
    from analytics.systemic.measures import (
        centralities,
        link_threshold,
        risk_clusters,
        sector_flows,
        systemic_indices,
        to_graphml,
    )
    from analytics.systemic.network import NetworkRun, tail_network
    from analytics.systemic.results import TailNetwork
    from analytics.workers import use_executor

# These modules import numba or scikit-learn, which takes a second, so they load on first use.
_ON_USE = {
    "credit.accounts": ("label_defaults",),
    "credit.additive": ("AdditiveFit", "additive_score"),
    "credit.comparison": ("compare_scores",),
    "credit.deviance": ("DevianceProblem", "DevianceTest", "deviance_test"),
    "credit.empirical": ("empirical_intervals", "empirical_test"),
    "credit.portfolio": ("CreditLosses", "CreditPortfolio"),
    "credit.rating": ("Rating", "RatingProblem", "rate_borrowers"),
    "credit.significance": (
        "bootstrap_p_value",
        "screen_variables",
        "select_test",
        "significance_trace",
    ),
    "credit.states": ("MarketStates", "market_states", "state_loadings"),
    "curves.local": ("BandwidthChoice", "choose_bandwidth", "local_curves"),
    "curves.scatter": ("Curves",),
    "curves.splines": ("spline_curves",),
    "distributions.cornish_fisher": ("cornish_fisher_quantile",),
    "estimators": ("ExpectileRegressor", "QuantileMatcher", "QuantileRegressor"),
    "factors.model": ("FactorFit", "FactorProblem", "expectile_factors"),
    "factors.outcomes": ("LoadingRegression", "loading_regression", "risk_attitude"),
    "factors.panels": ("episode_curves", "group_quantiles"),
    "factors.recovery": ("recovery_errors",),
    "factors.tuning": ("theory_penalty",),
    "generalised.ranking": ("accuracy_ratio", "cap_curve", "compare_rankings"),
    "index_models.missing": ("MissingFit", "MissingProblem", "missing_response_index"),
    "index_models.model": ("SingleIndexFit", "single_index"),
    "markets.correlation.basket": ("Basket", "equicorrelation"),
    "markets.correlation.dispersion": ("SurfaceHistory", "dispersion_trades"),
    "markets.correlation.surface": ("CorrelationSurface", "correlation_surface"),
    "markets.density.chain": ("historical_scenarios", "option_chain"),
    "markets.density.sieve": ("OptionDensity", "breeden_litzenberger", "option_density"),
    "markets.options": ("implied_volatility", "model_free_variance"),
    "markets.rates.adaptive": ("AdaptiveRates", "adaptive_rates", "fit_cir"),
    "markets.weather.contracts": ("cat_future", "risk_prices", "simulate_index"),
    "markets.weather.evidence": ("held_out_year",),
    "markets.weather.fitting": ("seasonal_model",),
    "markets.weather.model": ("SeasonalModel",),
    "mixtures.bases": ("Basis",),
    "mixtures.fitting": ("MixtureFit", "fit_quantile_mixture"),
    "mixtures.intervals": ("MixtureBootstrap",),
    "mixtures.law": ("QuantileMixture",),
    "mixtures.limits": ("MomentLimit", "RiskLimit"),
    "mixtures.quality": ("FitQuality", "fit_quality"),
    "mixtures.rivals": ("ParetoTail", "likelihood_fit"),
    "panels.breaks": ("mean_breaks",),
    "panels.classifying": ("classify_subjects",),
    "panels.fixed_effects": ("PanelFit", "fixed_effects"),
    "panels.forecasts": ("AreaBacktest",),
    "panels.images": ("FieldFactors", "FieldProblem"),
    "panels.neighbours": ("Neighbours", "morans_i"),
    "panels.spatial": ("fit_spatial",),
    "panels.surveys": ("Survey",),
    "portfolios.downside.fcvar": ("Fcvar", "FcvarProblem", "fcvar"),
    "portfolios.downside.memory": ("fractional_difference", "long_memory", "spurious_memory"),
    "portfolios.downside.monthly": ("monthly_risk",),
    "portfolios.downside.prediction": ("RollingForecasts", "giacomini_white"),
    "portfolios.downside.ranks": ("RankTests", "lag_table"),
    "portfolios.drawdowns": ("drawdown_episodes", "drawdown_table", "underwater"),
    "portfolios.hedging.backtest": ("HedgeResult", "hedge_core"),
    "portfolios.hedging.problem": ("HedgeProblem",),
    "portfolios.indices.index": ("MarketIndex", "market_index"),
    "regression.averaged": ("AveragedQuantiles", "averaged_quantiles"),
    "regression.bayesian": ("BayesianFit", "BayesianProblem", "bayesian_quantile"),
    "regression.composite": ("composite_quantile_regression",),
    "regression.fits": ("LevelFits", "RegressionFit"),
    "regression.inference": ("Inference", "equal_slopes_test", "regression_inference"),
    "regression.linear": ("expectile_regression", "quantile_regression", "regression_by_level"),
    "regression.paths": ("LassoPath", "QuantileProcess", "quantile_lasso_path", "quantile_process"),
    "regression.problem": ("RegressionProblem",),
    "regression.selection": ("PenaltyChoice", "PenaltyPath", "choose_penalty", "penalty_path"),
    "seasonal.bridges": ("bridge_critical_value",),
    "seasonal.curves": ("PeriodCurves", "period_curves"),
    "seasonal.periods": ("Periods", "cut_periods", "group_periods"),
    "seasonal.stability": ("ChangePoint", "Trend", "curve_change_point", "curve_trend"),
    "smoothing.components": ("FunctionalComponents", "functional_components"),
    "systemic.backtest": ("Backtest", "backtest_var"),
    "systemic.chance": ("independence_baseline", "link_stability"),
    "systemic.covar": ("CoVaR", "marginal_expected_shortfall", "rolling_covar", "rolling_var"),
    "systemic.measures": (
        "centralities",
        "link_threshold",
        "risk_clusters",
        "sector_flows",
        "systemic_indices",
        "to_graphml",
    ),
    "systemic.network": ("NetworkRun", "tail_network"),
    "systemic.results": ("TailNetwork",),
    "workers": ("use_executor",),
}

__all__ = [
    "AdaptiveRates",
    "AdditiveFit",
    "AmbiguousInputError",
    "AreaBacktest",
    "AveragedQuantiles",
    "Backtest",
    "BandwidthChoice",
    "Basis",
    "Basket",
    "BayesianFit",
    "BayesianProblem",
    "ChangePoint",
    "CoVaR",
    "Comparison",
    "CorrelationSurface",
    "CreditLosses",
    "CreditPortfolio",
    "Curves",
    "DevianceProblem",
    "DevianceTest",
    "ExpectileRegressor",
    "FactorFit",
    "FactorProblem",
    "Fcvar",
    "FcvarProblem",
    "FieldFactors",
    "FieldProblem",
    "FitQuality",
    "FunctionalComponents",
    "GoodnessResult",
    "HedgeProblem",
    "HedgeResult",
    "Inference",
    "InputError",
    "LassoPath",
    "LevelFits",
    "LoadingRegression",
    "MarketIndex",
    "MarketStates",
    "MatchProblem",
    "MatchResult",
    "MissingFit",
    "MissingProblem",
    "MixtureBootstrap",
    "MixtureFit",
    "MomentLimit",
    "NamedLaw",
    "Neighbours",
    "NetworkRun",
    "OptionDensity",
    "PanelFit",
    "ParetoTail",
    "PenaltyChoice",
    "PenaltyPath",
    "PeriodCurves",
    "Periods",
    "QuantileMatcher",
    "QuantileMixture",
    "QuantileProcess",
    "QuantileRegressor",
    "RankTests",
    "Rating",
    "RatingProblem",
    "Rearranged",
    "RegressionFit",
    "RegressionProblem",
    "Returns",
    "RiskLimit",
    "RollingForecasts",
    "SeasonalModel",
    "SingleIndexFit",
    "SurfaceHistory",
    "Survey",
    "Table",
    "TailNetwork",
    "TooLargeError",
    "TrackingResult",
    "Trend",
    "accuracy_ratio",
    "adaptive_rates",
    "additive_score",
    "averaged_quantiles",
    "backtest_var",
    "bayesian_quantile",
    "bootstrap_p_value",
    "breeden_litzenberger",
    "bridge_critical_value",
    "cap_curve",
    "cat_future",
    "centralities",
    "choose_bandwidth",
    "choose_penalty",
    "classify_subjects",
    "compare_rankings",
    "compare_samples",
    "compare_scores",
    "compare_with_law",
    "composite_quantile_regression",
    "cornish_fisher_quantile",
    "correlation_surface",
    "curve_change_point",
    "curve_trend",
    "cut_periods",
    "detect_frequency",
    "detect_kinds",
    "deviance_test",
    "dispersion_trades",
    "drawdown_episodes",
    "drawdown_table",
    "empirical_intervals",
    "empirical_test",
    "episode_curves",
    "equal_slopes_test",
    "equicorrelation",
    "expectile_factors",
    "expectile_regression",
    "fcvar",
    "fit_cir",
    "fit_law",
    "fit_quality",
    "fit_quantile_mixture",
    "fit_spatial",
    "fixed_effects",
    "floor_outliers",
    "fractional_difference",
    "functional_components",
    "giacomini_white",
    "goodness_of_match",
    "group_periods",
    "group_quantiles",
    "hedge_core",
    "held_out_year",
    "historical_scenarios",
    "implied_volatility",
    "independence_baseline",
    "join_returns",
    "label_defaults",
    "lag_table",
    "law_with_moments",
    "likelihood_fit",
    "link_stability",
    "link_threshold",
    "loading_regression",
    "local_curves",
    "long_memory",
    "marginal_expected_shortfall",
    "market_index",
    "market_states",
    "match_quantiles",
    "matching_error",
    "mean_breaks",
    "missing_response_index",
    "model_free_variance",
    "monthly_risk",
    "morans_i",
    "option_chain",
    "option_density",
    "penalty_path",
    "period_curves",
    "quantile_lasso_path",
    "quantile_process",
    "quantile_regression",
    "rate_borrowers",
    "read_table",
    "rearrange",
    "recovery_errors",
    "regression_by_level",
    "regression_inference",
    "risk_attitude",
    "risk_clusters",
    "risk_prices",
    "rolling_covar",
    "rolling_var",
    "screen_variables",
    "seasonal_model",
    "sector_flows",
    "select_test",
    "significance_trace",
    "simulate_index",
    "single_index",
    "spline_curves",
    "spurious_memory",
    "state_loadings",
    "systemic_indices",
    "tail_network",
    "theory_penalty",
    "to_graphml",
    "to_returns",
    "track_index",
    "underwater",
    "use_executor",
]


def __getattr__(name: str) -> Any:
    for module, names in _ON_USE.items():
        if name in names:
            globals()[name] = getattr(importlib.import_module(f"{__name__}.{module}"), name)
            return globals()[name]
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
