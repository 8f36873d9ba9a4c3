"""From a pair of daily series to their monthly risks and returns."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from analytics import InputError, detect_frequency, monthly_risk
from analytics.core import counted, require_variation
from analytics.portfolios.downside import FEWEST_ROWS, monthly_pair
from tailsight.analyses.downside.declaration import DECLARATION
from tailsight.analyses.downside.settings import Settings
from tailsight.data.choosing import cleaning, roles
from tailsight.data.choosing.risk_free import with_risk_free
from tailsight.data.choosing.table_choice import table_of
from tailsight.data.workspace import Workspace

_DRAWS_PER_DAY = 1000


@dataclass(frozen=True, eq=False)
class Months:
    """`pair` is in percent, but for skewness. `transform` makes the model's series from it."""

    pair: pd.DataFrame
    transform: str
    warnings: tuple[str, ...]
    notes: tuple[str, ...]
    days: pd.Index


def _usual_response(tables: Workspace, table: str | None) -> str | None:
    response = roles.guess_response(tables, table)
    return (
        response if response and tables.is_return(response) else roles.guess_target(tables, table)
    )


def guess_series(tables: Workspace, benchmark: str | None, table: str | None) -> str | None:
    """The analyst's own book, else the peer that is most correlated with the benchmark."""
    response = _usual_response(tables, table)
    peers = roles.peers(tables, benchmark) if benchmark else []
    if benchmark is None or response is None or not peers:
        return response
    if response != benchmark and not roles.is_market(tables, response):
        return response

    def closest() -> str:
        try:
            frame = tables.returns([benchmark, *peers]).frame
        except InputError:  # The analysis reports it.
            return peers[0]
        with np.errstate(all="ignore"):
            fits = frame[peers].loc[:, frame.count() > max(2, frame.count().max() / 2)]
            likeness = fits.corrwith(frame[benchmark].fillna(0)).dropna()
        return str(likeness.idxmax()) if len(likeness) else peers[0]

    return tables.memo.remember(("closest", benchmark), closest)


def resolve(tables: Workspace, settings: Settings) -> Settings:
    benchmark = settings.benchmark
    if benchmark is None:
        near = settings.series or _usual_response(tables, settings.table)
        benchmark = roles.guess_market(tables, near) if near else None
        if settings.series is None and (benchmark is None or roles.is_market(tables, str(near))):
            benchmark = roles.guess_target(tables, settings.table)
        if benchmark in (None, settings.series):
            benchmark = roles.counterpart(tables, settings.series)
    series = settings.series or guess_series(tables, benchmark, settings.table)
    table = table_of(tables, [series]) or settings.table
    return replace(settings, table=table, series=series, benchmark=benchmark)


def months_of(tables: Workspace, settings: Settings) -> Months:
    """For resolved settings."""
    roles.require_series(tables, 2)
    both = [roles.require_main(tables, n) for n in (settings.series, settings.benchmark)]
    if settings.series == settings.benchmark:
        raise InputError("The market and its benchmark are the same series. Choose two.")
    if not all((tables.frequency([name]) or "").startswith("daily") for name in both):
        raise roles.ShapeError(
            "Each month's risk comes from its daily returns, and these rows are not daily. Load "
            "dated daily data, and leave them as recorded on the Data page."
        )
    roles.require_returns(tables, both)
    joined, doubts = with_risk_free(tables, both, settings.risk_free)
    is_daily = (detect_frequency(joined.frame.index) or "").startswith("daily")
    if settings.risk_free and not is_daily:
        raise InputError(f"{settings.risk_free} is not daily. Choose a yield or a daily return.")
    DECLARATION.limit.check(*joined.frame.shape)
    days = joined.frame.dropna()
    excess = days[both].sub(days[settings.risk_free] if settings.risk_free else 0.0, axis=0)
    if (count := days.index.tz_localize(None).to_period("M").nunique()) < FEWEST_ROWS:
        raise _too_few(count)
    risks = [
        monthly_risk(
            excess[name],
            measure="var" if settings.measure == "expected" else settings.measure,
            level=settings.level,
            kernel=settings.kernel,
            draws=_DRAWS_PER_DAY if settings.simulate else None,
            seed=settings.seed + number,
            log_returns=joined.log,
        )
        for number, name in enumerate(both)
    ]
    skewness = settings.measure == "skewness"
    pair = monthly_pair(*risks)
    if len(pair) < FEWEST_ROWS:
        raise _too_few(len(pair))
    for name, monthly in zip(both, risks, strict=True):
        require_variation(monthly.frame["risk"].to_numpy(), f"the risk of {name}")
    pair[[name for name in pair if not (skewness and name.endswith("risk"))]] *= 100
    skipped = int((np.diff(12 * pair.index.year + pair.index.month) - 1).sum())
    alike = [note for note in risks[0].notes if note in risks[1].notes]
    month_warnings = [
        f"{name}: {note[0].lower()}{note[1:]}"
        for name, monthly in zip(both, risks, strict=True)
        for note in monthly.notes
        if note not in alike
    ]
    if skipped:
        month_warnings.append(f"Closed up {counted(skipped, 'missing month')} within the record.")
    warnings = (
        *month_warnings,
        *tables.notes(both),
        *doubts,
        *cleaning.gap_warnings(joined.frame),
    )
    if skewness:
        transform = "none"
    elif settings.measure == "expected":
        transform = "expected"
    else:
        transform = "square"
    return Months(pair, transform, warnings, (*alike, *joined.notes), days.index)


def _too_few(months: int) -> InputError:
    return roles.ShapeError(
        f"Too few rows: the pair shares {counted(months, 'month')}, and at least {FEWEST_ROWS} are "
        "needed. Ten years or more give usable estimates."
    )
