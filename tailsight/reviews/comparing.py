"""A finding against last time and against its limits, for the page and for every export."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, partial

import pandas as pd

from analytics.core import listing
from tailsight.charts.watching import history_chart
from tailsight.data.units import number_text
from tailsight.framework.findings import Chart, DataTable, Findings, KeyFigure
from tailsight.framework.watching import (
    APPROVED,
    FAILS,
    HOLDS,
    NEW_ROWS,
    STANDINGS,
    TOO_EARLY,
    UNTESTED,
)
from tailsight.reviews.figure_limits import (
    BREACH,
    UNMEASURED,
    WAITING,
    WARNING,
    FigureLimit,
    limitable,
)
from tailsight.reviews.history import Reading, Run, is_same_unit, plain_unit
from tailsight.reviews.item import Item

COLUMNS = ("Key figure", "Now", "Last time", "Change", "Warning level", "Limit", "Use", "Status")


@dataclass(frozen=True)
class FigureLine:
    """One key figure. With `is_of_refit`, it is not the approved result's, but a fresh fit's.

    One that `is_waiting` comes with the approved result's first new row.
    """

    label: str
    now: KeyFigure | None
    last: Reading | None
    limit: FigureLimit | None
    from_trades: float | None = None
    is_of_refit: bool = False
    is_waiting: bool = False

    @property
    def name(self) -> str:
        return f"{self.label}, of a refit" if self.is_of_refit else self.label

    @property
    def change(self) -> float | None:
        now, last = self.now, self.last
        if now is None or last is None or now.number is None or last.number is None:
            return None
        if not is_same_unit(now.unit, last.unit):
            return None
        return 0.0 if math.isclose(now.number, last.number) else now.number - last.number

    @property
    def from_markets(self) -> float | None:
        if self.change is None or self.from_trades is None:
            return None
        return self.change - self.from_trades

    @property
    def state(self) -> str:
        if self.limit and self.is_waiting:
            return WAITING
        return self.limit.state(self.now) if self.limit else ""

    @property
    def use(self) -> float | None:
        return self.limit.use(self.now) if self.limit else None

    def change_text(self, change: float | None) -> str:
        if change is None or self.now is None:
            return ""
        unit = "points" if self.now.unit == "%" else plain_unit(self.now.unit)
        is_whole = math.isfinite(change) and change == round(change)
        size = f"{change:,.0f}" if is_whole else number_text(change)
        text = f"{'+' if change > 0 else ''}{size}"
        return f"{text} {unit}".strip() if change else text

    @property
    def cells(self) -> tuple[str, ...]:
        """As text, under `COLUMNS`."""
        limit = self.limit
        return (
            self.name,
            self.now.value if self.now else "No figure",
            self.last.value if self.last else "",
            self.change_text(self.change),
            limit.level_text(limit.warning) if limit else "",
            limit.level_text(limit.limit) if limit else "",
            "" if self.use is None else f"{self.use:.0%}",
            self.state,
        )


@dataclass(frozen=True, eq=False)
class Comparison:
    """An `item` whose runs are up to date, with its `findings` if it has any."""

    item: Item
    findings: Findings | None

    @cached_property
    def _earlier_runs(self) -> tuple[Run, ...]:
        runs = self.item.runs
        is_recorded = runs and runs[-1].fingerprint == self.item.tables.fingerprint
        return runs[:-1] if is_recorded else runs

    @property
    def last_time(self) -> Run | None:
        return self._earlier_runs[-1] if self._earlier_runs else None

    @property
    def _this_time(self) -> Run | None:
        is_recorded = self.findings and len(self.item.runs) > len(self._earlier_runs)
        return self.item.runs[-1] if is_recorded else None

    @property
    def standing(self) -> str:
        """In words; empty unless it is approved."""
        words = STANDINGS.get(self.findings.standing, "") if self.findings else ""
        return f"{words}, but far off" if self.is_far_off else words

    @cached_property
    def lines(self) -> list[FigureLine]:
        """Today's figures, and then any that has a limit or was there last time."""
        found, last, recorded = self.findings, self.last_time, self._this_time
        shown = {figure.label: figure for figure in found.figures} if found else {}
        limits = {limit.figure: limit for limit in self.item.limits}
        # A refit must not vouch for an approved result that could not be tested.
        of_refit = limitable(found) if found and found.standing != UNTESTED else {}
        labels = [*shown, *limits]
        # The figures of a test take the place of the fit's, which have not gone missing.
        is_tested = bool(found and found.refit and shown)
        if last and not is_tested:
            labels += [reading.label for reading in last.readings]
        has_no_new_rows = bool(found and found.standing == APPROVED)
        lines = []
        for label in dict.fromkeys(labels):
            stand_in = of_refit.get(label) if label not in shown and label in limits else None
            reading = recorded.reading(label) if recorded else None
            lines.append(
                FigureLine(
                    label,
                    shown.get(label, stand_in),
                    last.reading(label) if last else None,
                    limits.get(label),
                    reading.from_trades if reading else None,
                    is_of_refit=stand_in is not None,
                    is_waiting=has_no_new_rows and label not in shown and stand_in is None,
                )
            )
        return lines

    @property
    def has_news(self) -> bool:
        """Whether there is anything to set the figures against."""
        return bool(self.last_time or self.item.limits)

    @property
    def remarks(self) -> list[str]:
        """Sentences on what lies behind the changes."""
        remarks = [
            f"Of the change of {line.change_text(line.change)} in the {line.label}, trades made "
            f"{line.change_text(line.from_trades)} and markets "
            f"{line.change_text(line.from_markets)}."
            for line in self.lines
            if line.from_markets is not None
        ]
        last, now = self.last_time, self._this_time
        if last and now and now.as_of and now.fingerprint != last.fingerprint:
            if now.as_of == last.as_of:
                remarks.append(f"The data add no later rows: they end on {now.as_of}, as before.")
            elif now.as_of < last.as_of:
                remarks.append(f"These data end on {now.as_of}, earlier than last time's.")
        if last and now and not now.standing and 2 * now.rows < last.rows:
            remarks.append(
                f"It now rests on {now.rows:,} rows, and last time on {last.rows:,}, so the change "
                "may come from the shorter history."
            )
        return remarks

    @property
    def breaches(self) -> list[str]:
        """What a scheduler must hear of. A limit that could not be checked is among them."""
        found = []
        if self.findings and self.findings.standing in (FAILS, UNTESTED):
            found.append(f"The approved result {self.standing.lower()}.")
        for line in self.lines:
            if line.state == BREACH and line.limit and line.now:
                limit = line.limit.level_text(line.limit.limit)
                found.append(f"{line.name} is {line.now.value}, beyond its limit ({limit}).")
        if unmeasured := [line.label for line in self.lines if line.state == UNMEASURED]:
            found.append(
                f"The limit on {listing(unmeasured)} could not be checked, since the figure is "
                "missing or in another unit."
            )
        return found

    @property
    def is_far_off(self) -> bool:
        """Whether an approved result is not rejected, though its figures are far off."""
        found = self.findings
        return bool(found and found.standing in (HOLDS, TOO_EARLY) and found.tone == "caution")

    @property
    def warned(self) -> list[FigureLine]:
        return [line for line in self.lines if line.state == WARNING]

    @property
    def columns(self) -> list[int]:
        return filled_columns(self.lines)

    @property
    def frame(self) -> pd.DataFrame:
        """The `lines` as text."""
        frame = pd.DataFrame([line.cells for line in self.lines], columns=COLUMNS)
        return frame.iloc[:, self.columns]

    @cached_property
    def _history(self) -> pd.DataFrame:
        """By run, each figure that has a number, in its latest unit."""
        runs = self.item.runs
        units = {r.label: r.unit for run in runs for r in run.readings if r.number is not None}
        numbers = [
            {
                _heading(r.label, r.unit): r.number and float(f"{r.number:.12g}")
                for r in run.readings
                if r.label in units and is_same_unit(r.unit, units[r.label])
            }
            for run in runs
        ]
        return pd.DataFrame(numbers, dtype=float)

    @cached_property
    def tables(self) -> tuple[DataTable, ...]:
        runs = self.item.runs
        if len(runs) < 2:
            return ()
        heads = pd.DataFrame(
            {
                "As of": [run.as_of for run in runs],
                "Run on": [run.made for run in runs],
                "Approval": [STANDINGS.get(run.standing, "") for run in runs],
            }
        )
        frame = pd.concat([heads.loc[:, (heads != "").any()], self._history], axis=1)
        numbers = self._history.fillna(0)
        whole = dict.fromkeys(numbers.columns[(numbers == numbers.round()).all()], "%d")
        return (
            DataTable(
                "Run by run",
                "The key figures of each run, latest first.",
                frame[::-1],
                whole,
                is_printed=True,
            ),
        )

    @cached_property
    def charts(self) -> tuple[Chart, ...]:
        figures = self._history.loc[:, self._history.count() > 1]
        figures = figures.drop(columns=NEW_ROWS, errors="ignore")
        if figures.columns.empty:
            return ()
        days = pd.Series([run.as_of or run.made for run in self.item.runs])
        repeats = days.groupby(days).cumcount() + 1
        labels = days.where(repeats == 1, days + " (" + repeats.astype(str) + ")")
        levels = {
            _heading(limit.figure, limit.unit or ""): _levels(limit) for limit in self.item.limits
        }
        build = partial(history_chart, figures.set_axis(labels), levels)
        return (Chart("Run by run", "Each key figure, by the last date of its data.", build),)


def filled_columns(lines: Sequence[FigureLine]) -> list[int]:
    """The places in `COLUMNS` of the first two, and of any other that is not empty."""
    rows = [line.cells for line in lines]
    return [place for place in range(len(COLUMNS)) if place < 2 or any(row[place] for row in rows)]


def _heading(label: str, unit: str) -> str:
    return f"{label} ({unit})" if plain_unit(unit) else label


def _levels(limit: FigureLimit) -> dict[str, list[float]]:
    named = {"Limit": limit.limit, "Warning level": limit.warning}
    signs = (1, -1) if limit.side == "size" else (1,)
    return {
        word: [sign * level for sign in signs] for word, level in named.items() if level is not None
    }
