"""Which table lists the obligors, which series are their shares, and which is their market."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import pandas as pd

from analytics import InputError
from analytics.core import listing
from analytics.generalised import as_labels
from tailsight.analyses.credit_losses.settings import Settings
from tailsight.data.choosing.priced_assets import index_beside, prices_of, shares_in
from tailsight.data.choosing.table_fit import (
    Fit,
    Pattern,
    best_tables,
    columns_in_use,
    heading_like,
    table_in_force,
)
from tailsight.data.sources import Source
from tailsight.data.workspace import Workspace

_NUMBERS: dict[str, tuple[Pattern, ...]] = {
    "exposure": ("exposure", ("exposure",)),
    "probability": ("default_probability", ("default_probability",)),
    "spread": ("spread",),
    "recovery": ("recovery", ("recovery", "rate")),
    "lgd": ("lgd", ("lgd",)),
    "realised": (("realised", "loss"),),
    "hectic": (("hectic",),),
    "quiet": (("quiet",),),
    "loading": ("loading", ("factor", "loading")),
}
_ORIGINS = ("probability", "spread", "grade")


@dataclass(frozen=True, eq=False)
class Obligors:
    """A table of obligors, or of their prices alone.

    `headings` gives each role's column, `names` each row's obligor, and `shares` the series of
    those obligors that have one.
    """

    source: Source
    headings: Mapping[str, str]
    names: list[str]
    shares: Mapping[str, str]

    def require_one_row_each(self) -> None:
        names = pd.Series(self.names)
        if len(again := names[names.duplicated()].unique()):
            raise InputError(
                f"Some obligors have several rows: {listing(again, 4)}. An obligor defaults on all "
                "its loans at once, so add them up into one row."
            )


def headings_of(source: Source) -> dict[str, str]:
    """The columns of a table of obligors or grades, by role."""
    names = columns_in_use(source)
    found = {}
    numbers = [name for name in names if name in source.kinds]
    for role, patterns in _NUMBERS.items():
        if name := heading_like(numbers, *patterns):
            found[role] = name
            numbers.remove(name)
    if grade := heading_like(names, "grade"):
        found["grade"] = grade
    keys = (
        "obligor_name",
        ("obligor_name", "identifier"),
        "obligor",
        ("obligor", "identifier"),
        "id",
    )
    if key := heading_like(names, *keys):
        found["obligor"] = key
    return found


def _listed(tables: Workspace, source: Source) -> Obligors | None:
    """If the table has exposures, or a name and a probability in each row."""
    headings = headings_of(source)
    frame = source.frame
    is_risky = "obligor" in headings and {"probability", "spread"} & {*headings}
    if source.shape in ("series", "quotes") or not ("exposure" in headings or is_risky):
        return None
    texts = frame[columns_in_use(source)].select_dtypes(exclude=["number", "datetime"])
    keys = [*filter(None, [headings.get("obligor")]), *texts]
    keys = [key for key in keys if key != headings.get("grade")]
    names = pd.Series([f"Obligor {number}" for number in range(1, len(frame) + 1)], frame.index)
    shares: dict[str, str] = {}
    if keys:
        headings["obligor"], names = keys[0], as_labels(frame[keys[0]]).fillna(names)
    for key in keys:  # The prices may go by a ticker, beside the obligor's full name.
        labels = as_labels(frame[key])
        series = prices_of(tables, labels.dropna().unique())
        if len(series) > len(shares):
            headings["ticker"] = key
            shares = dict(labels.map(series).set_axis(names).dropna())
    return Obligors(source, headings, list(names), shares)


def obligors_in(tables: Workspace, source: Source) -> Obligors:
    def find() -> Obligors:
        shares = shares_in(tables, source.name)
        return _listed(tables, source) or Obligors(source, {}, shares, {n: n for n in shares})

    return tables.choices.remember((Obligors, source.name), find)


def _judge(tables: Workspace, source: Source) -> Fit | None:
    """A book with its risks and a way to its loadings; else any book; else shares alone."""
    obligors = obligors_in(tables, source)
    roles = {*obligors.headings}
    size = len(obligors.names)
    if not roles:
        has_index = index_beside(tables, obligors.names, anywhere=True)
        return Fit(3 if has_index else 4, size) if size else None
    if "loading" in roles or obligors.shares:
        return Fit(0 if roles & {*_ORIGINS} else 1, size)
    return Fit(2, size)


def fitting_tables(tables: Workspace) -> list[str]:
    return best_tables(tables, _judge)


def obligors_of(tables: Workspace, settings: Settings) -> Obligors | None:
    source = table_in_force(tables, _judge, settings.table)
    return obligors_in(tables, source) if source else None


def resolve(tables: Workspace, settings: Settings) -> Settings:
    """The market is guessed only beside the obligors' shares. Any other index may be unrelated."""
    if (obligors := obligors_of(tables, settings)) is None:
        return settings
    origin = next((role for role in _ORIGINS if role in obligors.headings), "same")
    shares = list(obligors.shares.values())
    return replace(
        settings,
        table=obligors.source.name,
        market=settings.market or index_beside(tables, shares, anywhere=True),
        source=origin if settings.source == "auto" else settings.source,
    )
