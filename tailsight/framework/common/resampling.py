"""The settings and choices behind every page's intervals."""

from dataclasses import dataclass
from typing import Any

import pandas as pd

from analytics import InputError
from analytics.core import counted, listing
from analytics.inference import default_block_size, is_serially_dependent
from tailsight.data.workspace import Workspace
from tailsight.framework import settings
from tailsight.framework.common import shared
from tailsight.framework.settings import setting

_CALENDAR = {"Calendar month": "%Y-%m", "Calendar year": "%Y"}
_BOOTSTRAPS = {
    "auto": "Automatic",
    "pairs": "Bootstrap of rows",
    "block": "Bootstrap of blocks",
    "cluster": "Bootstrap of clusters",
}


def intervals_setting(*, sandwich: bool) -> Any:
    help = (
        "**Rows** assumes that they are independent. **Blocks** allow for calm and wild spells, "
        "and are chosen automatically where those are found. **Clusters** allow for groups."
    )
    if sandwich:
        help += " The **sandwich** is instant, but too narrow in thin tails."
    return setting(
        "auto",
        "Intervals",
        help,
        choices=_BOOTSTRAPS | ({"sandwich": "Sandwich formula"} if sandwich else {}),
    )


@dataclass(frozen=True)
class ResamplingSettings(settings.AnalysisSettings):
    """The base of the settings of a page with intervals."""

    intervals: str = intervals_setting(sandwich=False)
    block_size: int | None = setting(
        None,
        "Rows per block",
        "This many neighbouring rows stay together. By default, about the root of their number.",
        low=1,
    )
    clusters: str | None = setting(
        None, "Clusters", "Rows with the same value here are drawn together."
    )
    draws: int = setting(
        199,
        "Resamples",
        "More give steadier intervals and take longer.",
        low=99,
        high=1999,
        step=100,
    )
    seed: int = shared.seed_setting()
    confidence: float = setting(
        0.95,
        "Confidence",
        "How often an interval should hold the true value.",
        low=0.8,
        high=0.99,
        step=0.01,
    )


@dataclass(frozen=True, eq=False)
class Resampling:
    """Arguments for a bootstrap in `analytics`, a `key` to remember its result by, and words."""

    arguments: dict[str, Any]
    key: tuple[Any, ...]
    note: str
    warnings: tuple[str, ...]


def cluster_options(tables: Workspace, response: str | None) -> list[str]:
    """Calendar periods, and the other columns of the response's table; those of text first."""
    if response is None:
        return []
    source, response_column = tables.source_of(response), tables.column_of(response)
    columns = sorted(
        (name for name in source.frame if name != response_column), key=source.kinds.__contains__
    )
    return [*(_CALENDAR if source.frequency else ()), *columns]


def resampling_for(tables: Workspace, y: pd.Series, chosen: ResamplingSettings) -> Resampling:
    method = chosen.intervals
    warnings = []
    key = ("dependent", y.name, len(y), y.index[0])
    dependent = tables.memo.remember(key, lambda: is_serially_dependent(y.to_numpy()))
    if method == "auto":
        method = "block" if dependent else "pairs"
    elif dependent and method in ("pairs", "sandwich"):
        warnings.append(
            f"Neighbouring rows of {y.name} depend on each other, which these intervals ignore. "
            "The bootstrap of blocks allows for it."
        )
    arguments: dict[str, Any] = {"method": method}
    drawn, by = "rows", None
    if method == "block":
        by = arguments["block_size"] = chosen.block_size or default_block_size(len(y))
        drawn = f"blocks of {counted(by, 'row')}"
    elif method == "cluster":
        by, arguments["clusters"] = _clusters(tables, y, chosen.clusters)
        drawn = f"clusters by {by}"
    note = "Intervals come from the sandwich formula."
    if method != "sandwich":
        arguments.update(draws=chosen.draws, seed=chosen.seed)
        note = f"Intervals come from {chosen.draws:,} resamples of {drawn}."
    return Resampling(arguments, (method, by, chosen.draws, chosen.seed), note, tuple(warnings))


def _clusters(tables: Workspace, y: pd.Series, chosen: str | None) -> tuple[Any, Any]:
    options = cluster_options(tables, str(y.name))
    name = chosen or next(iter(options), None)
    if name not in options:
        among = f" Choose among {listing(options)}." if options else " Use blocks or rows."
        raise InputError(f"The response's table has no such column to cluster by.{among}")
    frame = tables.source_of(str(y.name)).frame
    if name in frame:
        return name, frame[name][~frame.index.duplicated()].reindex(y.index).to_numpy()
    return name.lower(), y.index.strftime(_CALENDAR[name])
