"""Tables whose rows are cases, such as loans or responses: their columns and the columns' parts."""

import re
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass

import numpy as np
import pandas as pd

from analytics import InputError
from analytics.errors import applicable, listing
from analytics.generalised.families import Outcome, as_labels, as_outcome, classes_of, guess_family
from analytics.tables.shaping import REPEATED, lists_cases
from tailsight.analyses import roles
from tailsight.sources import Source
from tailsight.workspace import Workspace

DEFAULT_NAMES = r".*\b(default(ed)?|bankrupt(cy)?|insolven(t|cy)|creditability|bad)\b.*"
OUTCOME_NAMES = r"(simulated )?(outcome|response|label|class|status|claims?|loss(es)?|recovery)"
KEY_NAMES = r"(.* )?id|firm|company|obligor|borrower|customer|name|ticker|respondent|gvkey|permno"


def words_of(name: object) -> str:
    """A heading in lower case, without punctuation or a unit in brackets."""
    return re.sub(r"[ _./-]+", " ", re.sub(r"\(.*?\)|%", "", str(name))).strip().lower()


def named(names: Iterable[str], *patterns: str) -> str | None:
    """The first heading that fits the first pattern to fit any."""
    words = {name: words_of(name) for name in names}
    return next((n for p in patterns for n, own in words.items() if re.fullmatch(p, own)), None)


def frame_of(tables: Workspace, source: Source) -> pd.DataFrame:
    """A table of cases as recorded; a time series as the Data page prepares it."""

    def build() -> pd.DataFrame:
        frame, chosen = source.frame, tables.preparation
        if source.frequency and lists_cases(frame):
            frame = frame.loc[chosen.start : chosen.end]
        elif source.frequency:
            series = tables.prepared(source).frame.rename(columns=tables.column_of)
            own = [name for name in series if frame[name].nunique() > 2]
            frame = frame.reindex(series.index).assign(**{name: series[name] for name in own})
        return frame.replace([np.inf, -np.inf], np.nan)

    return tables.memo.remember((frame_of, source.name), build)


def columns(tables: Workspace) -> list[str]:
    """Every table's headings."""
    return list(dict.fromkeys(name for source in tables.sources for name in source.frame))


@dataclass(frozen=True, eq=False)
class Cases:
    """One table, with its dates as a column like any other."""

    source: Source
    frame: pd.DataFrame

    @classmethod
    def of(cls, tables: Workspace, source: Source) -> "Cases":
        frame = frame_of(tables, source)
        if source.frequency and (date := frame.index.name or "Date") not in frame:
            frame = frame.rename_axis(date).reset_index()
        return cls(source, frame.reset_index(drop=True))

    @classmethod
    def holding(cls, tables: Workspace, name: str | None, wanted: str) -> "Cases":
        """The table with the most values in this column. `wanted` says what a guess looked for."""
        if name is None:
            raise roles.ShapeError(f"Found no {wanted}.{reshaping_advice(tables.sources)}")
        if not (sources := [own for own in reversed(tables.sources) if name in own.frame]):
            raise InputError(f"There is no column {name}. Choose among {listing(columns(tables))}.")
        source = max(sources, key=lambda own: own.frame[name].count())
        own = [series for series in tables.names if tables.source_of(series) is source]
        if source.frequency and own == [name] and not lists_cases(source.frame):
            with suppress(InputError):  # An index in its own file goes with the other files.
                frame = tables.returns([name, *roles.peers(tables, name)]).frame
                return cls(source, frame.reset_index(allow_duplicates=True))
        return cls.of(tables, source)

    @property
    def names(self) -> list[str]:
        return list(self.frame)

    @property
    def numbers(self) -> list[str]:
        return list(self.frame.select_dtypes("number"))

    @property
    def key(self) -> str | None:
        """The column that names the rows or their firms."""
        return named(self.names, KEY_NAMES)

    @property
    def warnings(self) -> tuple[str, ...]:
        """What reading the file as a time series may have cost."""
        notes = self.source.table.notes if self.source.table else ()
        doubts = {
            "Rows that repeat a date were dropped. To keep them, change Repeated dates on the Data "
            "page.": any(REPEATED in note for note in notes),
            reshaping_advice([self.source]).strip(): reshaping_advice([self.source]),
        }
        return applicable(doubts)

    def require_rows(self, least: int) -> None:
        if len(self.frame) < least:
            raise roles.ShapeError(
                f"Too few rows: {self.source.name} has {len(self.frame):,}, and at least {least} "
                f"are "
                f"needed.{reshaping_advice([self.source])}"
            )

    def column(self, name: str) -> pd.Series:
        if name not in self.frame:
            raise InputError(
                f"{self.source.name} has no column {name}. Choose among {listing(self.names)}."
            )
        return self.frame[name]

    def amounts(self, name: str) -> pd.Series:
        if self.column(name).dtype.kind not in "biuf":
            raise InputError(f"{name} does not hold numbers. Choose a numeric column.")
        return self.frame[name].astype(float)

    def guess_drivers(self, *taken: str | None, text: bool = True) -> list[str]:
        """The columns that vary and are mostly there, but for dates, keys and those not in use."""
        return [
            name
            for name, own in self.frame.items()
            if name not in taken
            and self.source.kinds.get(name) != "unused"
            and not named([name], KEY_NAMES)
            and own.count() >= 0.4 * len(own)
            and (own.dtype.kind in "biuf" or (text and own.dtype.kind != "M"))
            and 1 < own.nunique() <= (len(own) if own.dtype.kind in "biuf" else len(own) / 5)
        ]

    def pick_drivers(
        self, outcome: str, chosen: Sequence[str], most: int, *taken: str | None
    ) -> tuple[list[str], tuple[str, ...]]:
        """Those chosen; else a guess of at most so many, with warnings on what it leaves out."""
        if names := [name for name in dict.fromkeys(chosen) if name != outcome]:
            return names, ()
        if not (names := self.guess_drivers(outcome, *taken)):
            raise roles.ShapeError(
                f"This needs drivers that vary, besides {outcome}.{reshaping_advice([self.source])}"
            )
        frame, warnings = roles.without_short_histories(self.frame[names], "drivers")
        if frame.shape[1] <= most:
            return list(frame), warnings
        codes = pd.Series(self.frame[outcome].factorize(sort=True)[0]).where(
            self.frame[outcome].notna()
        )
        with np.errstate(all="ignore"):
            links = frame.select_dtypes("number").rank().corrwith(codes).abs().fillna(0)
        kept = links.reindex(frame.columns, fill_value=1).nlargest(most).index
        warning = (
            f"Of {frame.shape[1]} possible drivers, kept the {most} most correlated with "
            f"{outcome}, "
            "which flatters them. Choose the drivers yourself."
        )
        return [name for name in frame if name in kept], (*warnings, warning)

    def drivers(self, names: Sequence[str], categories: Sequence[str] = ()) -> pd.DataFrame:
        """Those columns, with `categories` as text and dates as years."""
        found = {name: self.column(name) for name in names}
        for name, own in found.items():
            if name in categories:
                found[name] = as_labels(own)
            elif own.dtype.kind == "M":
                found[name] = own.dt.year + (own.dt.day_of_year - 1) / 366
        return pd.DataFrame(found, self.frame.index)

    def outcome(self, name: str, family: str | None, event: str | None) -> Outcome:
        if self.column(name).dtype.kind == "M":
            raise InputError(f"{name} holds dates. Choose two classes, a count or an amount.")
        return as_outcome(self.frame[name], family, event)

    def family_and_classes(self, name: str) -> tuple[str, list[str]]:
        """For a page's controls."""
        family = guess_family(self.column(name))
        return family, classes_of(self.frame[name])[:2] if family == "binary" else []

    def labels(self, rows: pd.Index) -> pd.DataFrame:
        """What identifies these rows in a table of results."""
        found = pd.DataFrame({"Row": rows + 1}, rows)
        dates = list(self.frame.select_dtypes("datetime"))[:1]
        return found.join(self.frame[[n for n in (self.key, *dates) if n and n != "Row"]])


def reshaping_advice(sources: Iterable[Source]) -> str:
    spread = [
        own.name
        for own in sources
        if own.table
        and len(own.table.fields) > 1
        and any("long table" in n for n in own.table.notes)
    ]
    return (
        f" {listing(spread)} was read as one series per column. If its rows are cases, set "
        "Rearrange the table to No on the Data page."
    ) * bool(spread)


def guess_label(tables: Workspace, dates: bool = False) -> str | None:
    """A column of two classes, best one named like a default; with `dates`, also a default date."""
    two, days, single = list[str](), list[str](), list[str]()
    for source in reversed(tables.sources):
        for name, own in source.frame.items():
            if own.dtype.kind == "M":
                days += [name] * dates
            elif own[:200].nunique() <= 4 and (count := len(classes_of(own))) <= 2:
                (two if count == 2 else single).append(name)
    found = named([*two, *days, *single], DEFAULT_NAMES) or named(two, OUTCOME_NAMES)
    return found or next(iter(two), None)


def guess_outcome(tables: Workspace) -> str | None:
    """A column named like an outcome, else one of two classes, else the usual response."""

    def guess() -> list[str | None]:
        label, series = guess_label(tables), roles.guess_response(tables) if tables.names else None
        found = named(filter(None, [label]), DEFAULT_NAMES) or named(columns(tables), OUTCOME_NAMES)
        return [found or label or (series and tables.column_of(series))]

    return tables.memo.remember(guess_outcome, guess)[0]


def table_to_score(
    tables: Workspace, own: Cases, drivers: Sequence[str], chosen: str | None
) -> Cases | None:
    """The table chosen, or the newest other one with at least half of the drivers."""
    others = {
        source.name: source for source in reversed(tables.sources) if source is not own.source
    }
    if chosen and chosen not in others:
        raise InputError(f"There is no other table named {chosen}. Load it on the Data page.")
    fitting = (
        s for s in others.values() if 2 * len({*drivers} & {*s.frame}) >= max(1, len(drivers))
    )
    source = others[chosen] if chosen else next(fitting, None)
    return Cases.of(tables, source) if source else None


def event_remarks(outcome: Outcome) -> tuple[tuple[str, ...], tuple[str, ...]]:
    """A note on which class is the event, and a warning if it is the commoner one."""
    if outcome.event is None:
        return (), ()
    share = float(np.nanmean(outcome.values))
    note = (
        f"{outcome.name} = {outcome.event} counts as default: {share:.1%} of "
        f"{len(outcome.values):,} rows."
    )
    warning = (
        f"Most rows have {outcome.name} = {outcome.event}. If that marks the good ones, change "
        "Counts as default."
    )
    return (note,), (warning,) * (share > 0.5)


def by_group(names: Iterable[str]) -> dict[str, list[str]]:
    """Headings such as "Venues: bars" by what precedes the colon, and the others under ""."""
    groups: dict[str, list[str]] = {}
    for name in names:
        groups.setdefault(name.partition(": ")[0] if ": " in name else "", []).append(name)
    return groups


def link_title(outcome: Outcome) -> str:
    scales = {"binary": "Log odds", "count": "Log of the mean count", "continuous": outcome.name}
    return scales[outcome.family.name]


def outcome_text(outcome: Outcome) -> str:
    return f"{outcome.name} = {outcome.event}" if outcome.event else outcome.name
