"""The questions Tailsight answers, in the order of the navigation.

Each has a package here and a script of the same name in `pages/`. What the package must offer is
set out in `framework.analysis`. Its statistics load on first use, so this list is quick to import.
"""

from analytics import InputError
from tailsight.analyses import (
    areas,
    bayesian,
    book,
    capital,
    comparison,
    correlation,
    covar,
    credit_losses,
    curves,
    density,
    deviance,
    downside,
    drivers,
    factors,
    fields,
    forecast,
    hedge,
    index_size,
    loss_law,
    matching,
    missing,
    net_risk,
    network,
    news,
    outlook,
    panel,
    rates,
    rating,
    scenarios,
    scoring,
    seasonal,
    single_index,
    spillovers,
    tails,
    tracking,
    weather,
)
from tailsight.framework.analysis import Analysis, LongAnalysis
from tailsight.framework.settings import AnalysisSettings

_IN_ORDER = (
    Analysis(book),
    Analysis(scenarios),
    Analysis(forecast),
    Analysis(tails),
    Analysis(matching),
    Analysis(comparison),
    LongAnalysis(loss_law),
    Analysis(tracking),
    Analysis(drivers),
    Analysis(outlook),
    Analysis(curves),
    Analysis(net_risk),
    Analysis(bayesian),
    Analysis(missing),
    Analysis(seasonal),
    Analysis(factors),
    LongAnalysis(network),
    LongAnalysis(capital),
    LongAnalysis(spillovers),
    LongAnalysis(single_index),
    Analysis(covar),
    LongAnalysis(hedge),
    Analysis(index_size),
    LongAnalysis(downside),
    Analysis(correlation),
    Analysis(density),
    Analysis(rates),
    Analysis(weather),
    Analysis(credit_losses),
    Analysis(rating),
    Analysis(scoring),
    Analysis(deviance),
    Analysis(panel),
    Analysis(areas),
    Analysis(news),
    Analysis(fields),
)
ANALYSES = {analysis.key: analysis for analysis in _IN_ORDER}


def analysis_named(key: str) -> Analysis:
    if key not in ANALYSES:
        raise InputError(f"There is no analysis named {key}. Choose among {', '.join(ANALYSES)}.")
    return ANALYSES[key]


def analysis_of(settings: AnalysisSettings) -> Analysis:
    return ANALYSES[settings.analysis_key]
