"""From a pair of daily series to their monthly risks and returns."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from analytics import InputError, monthly_risk
from analytics.errors import counted
from analytics.inputs import require_variation
from analytics.portfolios.downside.memory import FEWEST_ROWS
from analytics.portfolios.downside.prediction import monthly_pair
from tailsight.analyses import limits, roles
from tailsight.analyses.downside.settings import Settings
from tailsight.workspace import Workspace

_DRAWS_PER_DAY = 1000


@dataclass(frozen=True, eq=False)
class Months:
    """`pair` is in percent, but for skewness. `transform` makes the model's series from it."""

    pair: pd.DataFrame
    transform: str
    warnings: tuple[str, ...]
    notes: tuple[str, ...]


def guess_benchmark(tables: Workspace) -> str | None:
    return roles.guess_market(tables, None) or roles.guess_target(tables)


def guess_series(tables: Workspace, benchmark: str | None) -> str | None:
    """The analyst's own book, else the peer that is most correlated with the benchmark."""
    own, peers = roles.guess_response(tables), roles.peers(tables, benchmark)
    if benchmark is None or not peers or (own != benchmark and not roles.is_market(str(own))):
        return own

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


def resolved(tables: Workspace, settings: Settings) -> Settings:
    roles.require_series(tables, 2)
    benchmark = settings.benchmark or guess_benchmark(tables)
    if benchmark == settings.series and not settings.benchmark:
        benchmark = roles.counterpart(tables, benchmark)
    series = settings.series or guess_series(tables, benchmark)
    if series == benchmark:
        raise InputError("The market and its benchmark are the same series. Choose two.")
    return replace(settings, series=series, benchmark=benchmark)


def months_of(tables: Workspace, settings: Settings) -> Months:
    """For `resolved` settings."""
    both = [str(settings.series), str(settings.benchmark)]
    names = [*both, *filter(None, [settings.risk_free])]
    if not all((tables.frequency([name]) or "").startswith("daily") for name in names):
        raise roles.ShapeError(
            "Each month's risk comes from its daily returns, and these rows are not daily. Load "
            "dated daily data, and leave them as recorded on the Data page."
        )
    roles.require_returns(tables, names)
    joined = tables.returns(names)
    limits.check("downside", *joined.frame.shape)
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
    skewness, pair = settings.measure == "skewness", monthly_pair(*risks)
    if len(pair) < FEWEST_ROWS:
        raise _too_few(len(pair))
    for name, own in zip(both, risks, strict=True):
        require_variation(own.frame["risk"].to_numpy(), f"the risk of {name}")
    pair[[name for name in pair if not (skewness and name.endswith("risk"))]] *= 100
    skipped = int((np.diff(12 * pair.index.year + pair.index.month) - 1).sum())
    alike = [note for note in risks[0].notes if note in risks[1].notes]
    warnings = (
        *(
            f"{name}: {note[0].lower()}{note[1:]}"
            for name, own in zip(both, risks, strict=True)
            for note in own.notes
            if note not in alike
        ),
        *[f"Closed up {counted(skipped, 'missing month')} within the record."] * bool(skipped),
        *tables.notes(names),
        *roles.gap_warnings(joined.frame),
    )
    transform = "none" if skewness else "expected" if settings.measure == "expected" else "square"
    return Months(pair, transform, warnings, (*alike, *joined.notes))


def _too_few(months: int) -> InputError:
    return roles.ShapeError(
        f"Too few rows: the pair shares {counted(months, 'month')}, and at least {FEWEST_ROWS} are "
        "needed. Ten years or more give usable estimates."
    )
