"""One finding of a report: its question, its approval and limits, and what it said before."""

import datetime
import secrets
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import pandas as pd

from analytics.core import InputError, Progress, silent
from tailsight.analyses import Analysis, analysis_of
from tailsight.data.workspace import Workspace
from tailsight.examples import Example
from tailsight.framework import watching
from tailsight.framework.approvals import Approval
from tailsight.framework.findings import Chart, Findings
from tailsight.framework.settings import AnalysisSettings
from tailsight.reviews.carrying import carried_over, same_subject
from tailsight.reviews.figure_limits import FigureLimit, limitable
from tailsight.reviews.history import Run, with_run


class Origin(NamedTuple):
    """The tables and settings that a finding had before it moved to other data."""

    tables: Workspace
    settings: AnalysisSettings
    approved_settings: AnalysisSettings | None


@dataclass(frozen=True)
class Remark:
    """What the one-click review said of a finding, and the `fingerprint` of the tables it saw."""

    text: str
    fingerprint: str


@dataclass(frozen=True, eq=False)
class Item:
    """One finding of a report. It keeps the tables that it was made on, so it never changes.

    Attributes
    ----------
    tables : Workspace
        The data that it rests on.
    settings : AnalysisSettings
        Its analysis's settings, such as `resolve` gives.
    comment : str
        The analyst's words on it.
    charts : tuple of str, optional
        The titles of the charts to include. None takes all that need no further work.
    verdict : str
        The finding as it last stood, for listing it without running it.
    remark : Remark, optional
        The part of the comment that was written automatically, and is written again on other data.
    comment_is_older : bool
        Whether the analyst's part was written before the finding moved to these tables.
    identity : str
        Follows a finding through edits and moves, so that a late click cannot land on its
        neighbour.
    approval : Approval, optional
        Its frozen result, which is then tested on newer data. `approved` sets it.
    limits : tuple of FigureLimit
        The warning levels and limits on its key figures. `with_limit` sets one.
    runs : tuple of Run
        Its verdict and key figures on each set of data so far, oldest first.
    origins : tuple of Origin
        What it has moved from, oldest first, until `worked_out` has added those to its runs.
    move : str
        Tells one move to other data from the next.
    """

    tables: Workspace
    settings: AnalysisSettings
    comment: str = ""
    charts: tuple[str, ...] | None = None
    verdict: str = ""
    remark: Remark | None = None
    comment_is_older: bool = False
    identity: str = field(default_factory=lambda: secrets.token_hex(4), repr=False)
    approval: Approval | None = None
    limits: tuple[FigureLimit, ...] = ()
    runs: tuple[Run, ...] = ()
    origins: tuple[Origin, ...] = ()
    move: str = ""

    def __repr__(self) -> str:
        return f"<Item: {self.analysis.title}>"

    @property
    def analysis(self) -> Analysis:
        return analysis_of(self.settings)

    @property
    def example(self) -> Example:
        """What its page shows for it when no table is loaded."""
        return self.analysis.example_for(self.settings.changed())

    @property
    def comment_label(self) -> str:
        """A reader must not take words about last month for a comment on this month's verdict."""
        return "Comment, written for earlier data" if self.comment_is_older else "Comment"

    @property
    def remark_is_stale(self) -> bool:
        """Whether the comment holds automatic words about other data."""
        if self.remark is None or self.remark.text not in self.comment:
            return False
        return self.remark.fingerprint != self.tables.fingerprint

    def with_remark(self, remark: Remark | None) -> "Item":
        """With the comment's automatic words exchanged. The user's words stay."""
        if remark is None or self.remark is None:
            return self
        comment = self.comment.replace(self.remark.text, remark.text, 1)
        return replace(self, comment=comment, remark=remark)

    def on_tables(self, tables: Workspace) -> "Item":
        """The same question, asked of other data. Its verdict is still the old one."""
        if tables is self.tables:
            return self
        chosen = same_subject(self.analysis, self.settings.changed(), self.tables, tables)
        users_words = self.comment.replace(self.remark.text if self.remark else "", "").strip()
        approval, approved = self.approval, None
        if approval is not None:
            approved = approval.frozen.settings
            names = carried_over(self.analysis, approved.changed(), self.tables, tables)
            approval = watching.with_rows_of(self.analysis, approval, self.tables)
            approval = _with_settings(approval, type(approved)(**names))
        origins = self.origins
        # Between two files of the same month, such as prices and holdings, there is no run.
        if not origins or _last_day(self.tables) != _last_day(tables):
            origins += (Origin(self.tables, self.settings, approved),)
        return replace(
            self,
            approval=approval,
            origins=origins,
            move=secrets.token_hex(4),
            tables=tables,
            settings=type(self.settings)(**chosen),
            comment_is_older=bool(users_words),
        )

    def findings(self, progress: Progress = silent) -> Findings:
        """Complete, with the chosen charts only."""
        if self.approval is None:
            found = self.analysis.answer(self.tables, self.settings, progress)
        else:
            found = watching.watched_findings(
                self.analysis, self.approval, self.tables, self.settings, progress
            )
            if found.result is None:  # The charts were chosen among those of the fit.
                return found
        charts = self._chosen(found.charts) or found.charts[: int(self.charts != ())]
        for chart in charts:
            if chart.prepare:
                chart.prepare(lambda done: progress(1))
        return replace(found, charts=charts)

    @property
    def is_watched(self) -> bool:
        """Whether it has an approval, a limit or an earlier run, as in a monthly round."""
        return bool(self.approval or self.limits or len(self.runs) > 1)

    def approved(self, findings: Findings | None = None) -> "Item":
        """Freeze today's fit, in the place of any earlier approval.

        Parameters
        ----------
        findings : Findings, optional
            Its findings, if they are already worked out.
        """
        item = self.worked_out()[0] if self.origins else self
        fresh = findings and (findings.refit or findings).result
        fresh = fresh or self.analysis.run(self.tables, self.settings)
        return replace(item, approval=watching.approve(self.analysis, self.tables, fresh))

    def with_limit(self, limit: FigureLimit, findings: Findings | None = None) -> "Item":
        """Set a key figure's warning level and limit, in the place of any that it had.

        Parameters
        ----------
        limit : FigureLimit
            It must name one of the key figures.
        findings : Findings, optional
            Its findings, if they are already worked out.
        """
        limit = limit.set_on(findings or self.findings())
        others = (each for each in self.limits if each.figure != limit.figure)
        return replace(self, limits=(*others, limit))

    def without_limit(self, figure: str) -> "Item":
        """Take a key figure's warning level and limit away.

        Parameters
        ----------
        figure : str
            The key figure's label.
        """
        kept = tuple(each for each in self.limits if each.figure.casefold() != figure.casefold())
        if len(kept) == len(self.limits):
            raise InputError(f"{self.analysis.title} has no limit on {figure}. Check the label.")
        return replace(self, limits=kept)

    def with_run(self, findings: Findings, from_trades: Sequence[float] = ()) -> "Item":
        """Record what it finds on its tables.

        Parameters
        ----------
        findings : Findings
            Its findings.
        from_trades : sequence of float, default ()
            For the leading key figures, the part of their change that trades made.
        """
        figures = limitable(findings)
        refit_labels = figures.keys() - {figure.label for figure in findings.figures}
        of_refit = [figures[limit.figure] for limit in self.limits if limit.figure in refit_labels]
        run = Run.of(findings, self.tables.fingerprint, from_trades, of_refit)
        return replace(self, runs=with_run(self.runs, run))

    def worked_out(self, progress: Progress = silent) -> tuple["Item", Findings | InputError]:
        """Give it with its runs up to date, and its findings or the error that it now gives.

        Parameters
        ----------
        progress : callable, optional
            Called with the share of the work that is done.
        """
        runs, tables, before = self.runs, None, None
        for origin in self.origins:
            earlier, findings = replace(self._as_it_was(origin), runs=runs), None
            is_recorded = runs and runs[-1].fingerprint == origin.tables.fingerprint
            if not is_recorded or self.analysis.splits_its_change:
                with suppress(InputError):
                    findings = earlier.findings(lambda done: progress(0))
                    if not is_recorded:
                        runs = earlier._with_next_run(findings, tables, before).runs
            tables, before = origin.tables, findings
        item = replace(self, runs=runs, origins=())
        try:
            findings = item.findings(progress)
        except InputError as error:
            return item, error
        return item._with_next_run(findings, tables, before), findings

    def _with_next_run(
        self, findings: Findings, left: Workspace | None, before: Findings | None
    ) -> "Item":
        """It has come from the tables `left`, on which it found `before`, if that is known."""
        if left is None or not self.runs or self.runs[-1].fingerprint != left.fingerprint:
            return self.with_run(findings)
        if _uses_the_same(findings, self.tables, left):  # Only some other table has changed.
            last = replace(self.runs[-1], fingerprint=self.tables.fingerprint)
            return replace(self, runs=(*self.runs[:-1], last)).with_run(findings)
        from_trades = self.analysis.split_change(before, findings) if before else ()
        return self.with_run(findings, from_trades)

    def _as_it_was(self, origin: Origin) -> "Item":
        approval = None
        if self.approval and origin.approved_settings:
            approval = _with_settings(self.approval, origin.approved_settings)
            since, day = approval.since, _last_day(origin.tables)
            if day and isinstance(since.index, pd.DatetimeIndex):
                approval = replace(approval, since=since.loc[: day.isoformat()])
        return replace(self, tables=origin.tables, settings=origin.settings, approval=approval)

    def _chosen(self, charts: tuple[Chart, ...]) -> tuple[Chart, ...]:
        if self.charts is None:
            return tuple(chart for chart in charts if not chart.prepare)
        return tuple(chart for chart in charts if chart.title in self.charts)


def _with_settings(approval: Approval, settings: AnalysisSettings) -> Approval:
    return replace(approval, frozen=replace(approval.frozen, settings=settings))


def _last_day(tables: Workspace) -> datetime.date | None:
    return tables.dates[1] if tables.dates else None


def _uses_the_same(findings: Findings, tables: Workspace, earlier: Workspace) -> bool:
    """Whether all that the findings use was in the `earlier` tables too, exactly as it is."""
    used = {*findings.account.used, *(findings.refit.account.used if findings.refit else ())}
    now = {source.fingerprint for source in tables.loaded if source.name in used}
    is_alike = now <= {source.fingerprint for source in earlier.loaded}
    return bool(now) and is_alike and tables.preparation == earlier.preparation
