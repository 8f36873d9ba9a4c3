# The public names. `lazy_loader` reads this file at run time, and type checkers read it too.
# `fcvar` and `fixed_effects` come straight from their modules, whose names they share.

from .books import (
    BestHedge as BestHedge,
    BookRisk as BookRisk,
    FilledHistory as FilledHistory,
    book_risk as book_risk,
    fill_history as fill_history,
)
from .capital import (
    BetaRun as BetaRun,
    Betas as Betas,
    CapitalShortfall as CapitalShortfall,
    SystemicRanks as SystemicRanks,
    absorption_ratio as absorption_ratio,
    capital_shortfall as capital_shortfall,
    dynamic_betas as dynamic_betas,
    shortfall_change as shortfall_change,
    shortfall_from_betas as shortfall_from_betas,
    systemic_ranks as systemic_ranks,
    tail_dependence as tail_dependence,
    turbulence as turbulence,
)
from .connectedness import (
    SpilloverRun as SpilloverRun,
    Spillovers as Spillovers,
    SpilloverTest as SpilloverTest,
    range_volatility as range_volatility,
    spillover_test as spillover_test,
    spillovers as spillovers,
)
from .core import (
    AmbiguousInputError as AmbiguousInputError,
    InputError as InputError,
    Result as Result,
    Summary as Summary,
    TooLargeError as TooLargeError,
    use_executor as use_executor,
)
from .credit import (
    AdditiveFit as AdditiveFit,
    CreditLosses as CreditLosses,
    CreditPortfolio as CreditPortfolio,
    DevianceProblem as DevianceProblem,
    DevianceTest as DevianceTest,
    MarketStates as MarketStates,
    Rating as Rating,
    RatingProblem as RatingProblem,
    ScoreComparison as ScoreComparison,
    additive_score as additive_score,
    bootstrap_p_value as bootstrap_p_value,
    compare_scores as compare_scores,
    deviance_test as deviance_test,
    empirical_intervals as empirical_intervals,
    empirical_test as empirical_test,
    label_defaults as label_defaults,
    market_states as market_states,
    rate_borrowers as rate_borrowers,
    screen_variables as screen_variables,
    select_test as select_test,
    significance_trace as significance_trace,
    state_loadings as state_loadings,
)
from .curves import (
    BandwidthChoice as BandwidthChoice,
    Curves as Curves,
    choose_bandwidth as choose_bandwidth,
    local_curves as local_curves,
    spline_curves as spline_curves,
)
from .distributions import (
    Comparison as Comparison,
    GoodnessResult as GoodnessResult,
    MatchProblem as MatchProblem,
    MatchResult as MatchResult,
    NamedLaw as NamedLaw,
    PositionLimits as PositionLimits,
    compare_samples as compare_samples,
    compare_with_law as compare_with_law,
    cornish_fisher_quantile as cornish_fisher_quantile,
    fit_law as fit_law,
    floor_outliers as floor_outliers,
    goodness_of_match as goodness_of_match,
    law_with_moments as law_with_moments,
    match_quantiles as match_quantiles,
    matching_error as matching_error,
    monitor_match as monitor_match,
)
from .estimators import (
    ExpectileRegressor as ExpectileRegressor,
    QuantileMatcher as QuantileMatcher,
    QuantileRegressor as QuantileRegressor,
)
from .evaluation import (
    Backtest as Backtest,
    ForecastComparison as ForecastComparison,
    LossComparison as LossComparison,
    Monitoring as Monitoring,
    RankingTest as RankingTest,
    ShortfallBacktest as ShortfallBacktest,
    accuracy_ratio as accuracy_ratio,
    backtest_es as backtest_es,
    backtest_var as backtest_var,
    cap_curve as cap_curve,
    compare_forecasts as compare_forecasts,
    compare_losses as compare_losses,
    compare_rankings as compare_rankings,
    monitor_breaches as monitor_breaches,
    monitor_errors as monitor_errors,
)
from .factors import (
    FactorFit as FactorFit,
    FactorProblem as FactorProblem,
    LoadingRegression as LoadingRegression,
    Recovery as Recovery,
    RiskAttitude as RiskAttitude,
    episode_curves as episode_curves,
    expectile_factors as expectile_factors,
    group_quantiles as group_quantiles,
    loading_regression as loading_regression,
    recovery_errors as recovery_errors,
    risk_attitude as risk_attitude,
    theory_penalty as theory_penalty,
)
from .fields import (
    Classification as Classification,
    FieldFactors as FieldFactors,
    FieldProblem as FieldProblem,
    classify_subjects as classify_subjects,
)
from .forecasting import (
    Caviar as Caviar,
    RiskForecast as RiskForecast,
    RiskForecaster as RiskForecaster,
    RiskForecasts as RiskForecasts,
    caviar as caviar,
    forecast_risk as forecast_risk,
)
from .index_models import (
    MissingFit as MissingFit,
    MissingProblem as MissingProblem,
    SingleIndexFit as SingleIndexFit,
    missing_response_index as missing_response_index,
    single_index as single_index,
)
from .inference import Breaks as Breaks, mean_breaks as mean_breaks
from .markets import (
    implied_volatility as implied_volatility,
    model_free_variance as model_free_variance,
)
from .markets.correlation import (
    Basket as Basket,
    CorrelationSurface as CorrelationSurface,
    SurfaceHistory as SurfaceHistory,
    correlation_surface as correlation_surface,
    dispersion_trades as dispersion_trades,
    equicorrelation as equicorrelation,
)
from .markets.density import (
    Chain as Chain,
    OptionDensity as OptionDensity,
    breeden_litzenberger as breeden_litzenberger,
    historical_scenarios as historical_scenarios,
    option_chain as option_chain,
    option_density as option_density,
)
from .markets.rates import (
    AdaptiveRates as AdaptiveRates,
    Cir as Cir,
    adaptive_rates as adaptive_rates,
    fit_cir as fit_cir,
)
from .markets.weather import (
    HeldOutYear as HeldOutYear,
    RiskPrices as RiskPrices,
    SeasonalModel as SeasonalModel,
    cat_future as cat_future,
    held_out_year as held_out_year,
    risk_prices as risk_prices,
    seasonal_model as seasonal_model,
    simulate_index as simulate_index,
)
from .mixtures import (
    Basis as Basis,
    FitQuality as FitQuality,
    MixtureBootstrap as MixtureBootstrap,
    MixtureFit as MixtureFit,
    MomentLimit as MomentLimit,
    QuantileMixture as QuantileMixture,
    RiskLimit as RiskLimit,
    fit_quality as fit_quality,
    fit_quantile_mixture as fit_quantile_mixture,
    likelihood_fit as likelihood_fit,
)
from .outlooks import (
    Outlook as Outlook,
    OutlookBacktest as OutlookBacktest,
    OutlookLaw as OutlookLaw,
    quantile_outlook as quantile_outlook,
)
from .panels import PanelFit as PanelFit
from .panels.fixed_effects import fixed_effects as fixed_effects
from .portfolios import TrackingResult as TrackingResult, track_index as track_index
from .portfolios.downside import (
    Fcvar as Fcvar,
    FcvarProblem as FcvarProblem,
    ForecastTest as ForecastTest,
    LongMemory as LongMemory,
    MonthlyRisk as MonthlyRisk,
    RankTests as RankTests,
    RollingForecasts as RollingForecasts,
    SpuriousMemory as SpuriousMemory,
    fractional_difference as fractional_difference,
    giacomini_white as giacomini_white,
    lag_table as lag_table,
    long_memory as long_memory,
    monthly_risk as monthly_risk,
    spurious_memory as spurious_memory,
)
from .portfolios.downside.fcvar import fcvar as fcvar
from .portfolios.hedging import (
    HedgeProblem as HedgeProblem,
    HedgeResult as HedgeResult,
    HedgeSelection as HedgeSelection,
    hedge_core as hedge_core,
)
from .portfolios.indices import MarketIndex as MarketIndex, market_index as market_index
from .regression import (
    AveragedQuantiles as AveragedQuantiles,
    BayesianFit as BayesianFit,
    BayesianProblem as BayesianProblem,
    DriverSelection as DriverSelection,
    Inference as Inference,
    LassoPath as LassoPath,
    LevelFits as LevelFits,
    PenaltyChoice as PenaltyChoice,
    PenaltyPath as PenaltyPath,
    Prediction as Prediction,
    QuantileProcess as QuantileProcess,
    Rearranged as Rearranged,
    RegressionFit as RegressionFit,
    RegressionProblem as RegressionProblem,
    RiskBands as RiskBands,
    SlopeTest as SlopeTest,
    TwoStepQuantiles as TwoStepQuantiles,
    averaged_quantiles as averaged_quantiles,
    bayesian_quantile as bayesian_quantile,
    choose_penalty as choose_penalty,
    composite_quantile_regression as composite_quantile_regression,
    equal_slopes_test as equal_slopes_test,
    expectile_regression as expectile_regression,
    penalty_path as penalty_path,
    quantile_lasso_path as quantile_lasso_path,
    quantile_process as quantile_process,
    quantile_regression as quantile_regression,
    rearrange as rearrange,
    regression_by_level as regression_by_level,
    regression_inference as regression_inference,
)
from .risk import (
    Garch as Garch,
    ParetoTail as ParetoTail,
    PeaksOverThreshold as PeaksOverThreshold,
    drawdown_episodes as drawdown_episodes,
    drawdown_table as drawdown_table,
    expected_shortfall as expected_shortfall,
    expectile as expectile,
    garch as garch,
    peaks_over_threshold as peaks_over_threshold,
    underwater as underwater,
    value_at_risk as value_at_risk,
)
from .seasonal import (
    ChangePoint as ChangePoint,
    PeriodCurves as PeriodCurves,
    Periods as Periods,
    Trend as Trend,
    bridge_critical_value as bridge_critical_value,
    curve_change_point as curve_change_point,
    curve_trend as curve_trend,
    cut_periods as cut_periods,
    group_periods as group_periods,
    period_curves as period_curves,
)
from .smoothing import (
    FunctionalComponents as FunctionalComponents,
    functional_components as functional_components,
)
from .spatial import (
    AreaBacktest as AreaBacktest,
    AreaForecasts as AreaForecasts,
    Neighbours as Neighbours,
    SpatialFit as SpatialFit,
    fit_spatial as fit_spatial,
    morans_i as morans_i,
)
from .stress import (
    Replay as Replay,
    ReverseStress as ReverseStress,
    Shock as Shock,
    StressedRisk as StressedRisk,
    contagion_routes as contagion_routes,
    replay as replay,
    reverse_stress as reverse_stress,
    shock as shock,
    stressed_risk as stressed_risk,
    worst_spells as worst_spells,
)
from .surveys import Survey as Survey, SurveyFit as SurveyFit
from .systemic import (
    CoVaR as CoVaR,
    NetworkRun as NetworkRun,
    TailNetwork as TailNetwork,
    centralities as centralities,
    independence_baseline as independence_baseline,
    link_stability as link_stability,
    link_threshold as link_threshold,
    marginal_expected_shortfall as marginal_expected_shortfall,
    risk_clusters as risk_clusters,
    rolling_covar as rolling_covar,
    rolling_var as rolling_var,
    sector_flows as sector_flows,
    systemic_indices as systemic_indices,
    tail_network as tail_network,
    to_graphml as to_graphml,
)
from .tables import (
    Returns as Returns,
    Table as Table,
    Tables as Tables,
    join_returns as join_returns,
    read_table as read_table,
    read_tables as read_tables,
    to_returns as to_returns,
)
from .tables.meaning import (
    Meaning as Meaning,
    detect_frequency as detect_frequency,
    detect_kinds as detect_kinds,
    detect_meanings as detect_meanings,
    detect_shape as detect_shape,
)
