"""Approving a result, and the findings that it gives on newer data."""

import datetime
import math
from contextlib import suppress
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from analytics import InputError
from analytics.core import Progress, counted
from tailsight.charts.watching import evidence_chart
from tailsight.data.account import Account
from tailsight.data.choosing.roles import SIGNIFICANCE
from tailsight.data.units import Quantity, on_row_axis, p_phrase, row_labels, span_text
from tailsight.data.workspace import Workspace
from tailsight.framework.analysis import Analysis
from tailsight.framework.approvals import Approval, Judgement, Trial, Watch
from tailsight.framework.findings import Chart, DataTable, Findings, KeyFigure, Tone
from tailsight.framework.new_rows import last_row, new_rows, stopped_series
from tailsight.framework.results import AnalysisResult
from tailsight.framework.settings import AnalysisSettings

APPROVED, UNTESTED = "approved", "untested"
HOLDS, FAILS, TOO_EARLY = "holds", "fails", "too early"
STANDINGS = {
    APPROVED: "Approved, no new rows",
    TOO_EARLY: "Too early to tell",
    HOLDS: "Holds",
    FAILS: "Fails",
    UNTESTED: "Cannot be tested",
}
NEW_ROWS, NEW_BREACHES, P_VALUE = "New rows", "New breaches", "Approval's p-value"
"""The labels of the key figures that an approved result has only once there are new rows."""
_TONES: dict[str, Tone] = {HOLDS: "good", FAILS: "caution", UNTESTED: "caution"}
_FEWEST_APPROVED = 20
_MOST_NAMED = 3


def watch_of(analysis: Analysis) -> Watch:
    if analysis.watch is None:
        raise InputError(
            f"{analysis.title} has no weights, coefficients or law to approve. Give its key "
            "figures a limit instead."
        )
    return analysis.watch


def approve(analysis: Analysis, tables: Workspace, result: AnalysisResult) -> Approval:
    """Freeze a result as of today."""
    watch = watch_of(analysis)
    frozen = watch.freeze(tables, result)
    rows = watch.rows(tables, frozen)
    if len(rows.frame) < _FEWEST_APPROVED:
        raise InputError(
            f"Too few rows: this rests on {len(rows.frame)}, and watching it needs "
            f"{_FEWEST_APPROVED} to say what chance allows. Use a longer history."
        )
    today = datetime.date.today().isoformat()
    return Approval(
        today,
        tables.fingerprint,
        frozen,
        result.settings_used(),
        rows.basis,
        rows.frame,
        rows.frame[:0],
    )


def with_rows_of(analysis: Analysis, approval: Approval, tables: Workspace) -> Approval:
    """Keep the new rows of tables that are being left behind."""
    with suppress(InputError):
        new = new_rows(approval, watch_of(analysis).rows(tables, approval.frozen)).frame
        return replace(approval, since=new)
    return approval


def watched_findings(
    analysis: Analysis,
    approval: Approval,
    tables: Workspace,
    settings: AnalysisSettings,
    progress: Progress,
) -> Findings:
    """The approved result on the rows that came after it, with a fresh fit as its `refit`."""
    watch = watch_of(analysis)
    refit, no_refit = None, []
    try:
        refit = analysis.answer(tables, settings, progress)
    except InputError as error:
        no_refit.append(f"There is no refit to compare with. {error}")
    origin = f"Approved on {approval.day}, with data up to {last_row(approval.record)}."
    frozen = _parameter_table(watch, approval, tables, refit)
    is_the_fit = _are_the_same(frozen.frame)
    if refit and is_the_fit and tables.fingerprint == approval.fingerprint and approval.since.empty:
        return _as_approved(refit, frozen, origin)

    found = Findings("", "neutral", (), (), (frozen,), (*no_refit,), (origin,), refit=refit)
    try:
        tested = _on_new_rows(analysis, approval, tables, found)
    except InputError as error:
        verdict = f"The result approved on {approval.day} cannot be tested, and stays. {error}"
        return replace(found, verdict=verdict, tone=_TONES[UNTESTED], standing=UNTESTED)
    if tested.standing == APPROVED and refit and is_the_fit:
        found = _as_approved(refit, frozen, origin)
        return replace(
            found,
            verdict=f"{found.verdict} The approval stays, with no new rows to test it on.",
            warnings=tuple(dict.fromkeys([*tested.warnings, *found.warnings])),
        )
    return tested


def _on_new_rows(
    analysis: Analysis, approval: Approval, tables: Workspace, found: Findings
) -> Findings:
    """Fill in the findings. It raises `InputError` if the data allow no test."""
    watch, refit = watch_of(analysis), found.refit
    rows = watch.rows(tables, approval.frozen)
    new = new_rows(approval, rows, any(use.source not in tables.sources for use in rows.uses))
    stopped = stopped_series(tables, rows.uses)
    found = replace(found, warnings=(*new.warnings, *rows.warnings, *found.warnings))
    if new.carried:
        carried = f"Of the new rows, {new.carried:,} come from earlier files."
        found = replace(found, notes=(*found.notes, carried))
    if new.frame.empty:
        verdict = (
            f"The result approved on {approval.day} stays, with nothing to test it on: these data "
            f"have no rows after {last_row(approval.record)}."
        )
        found = replace(found, verdict=verdict, standing=APPROVED)
    else:
        trial = Trial(
            tables,
            approval.frozen,
            approval.record,
            new.frame,
            _refitted(watch, tables, refit, new.frame.index),
            {figure.label: figure for figure in refit.figures} if refit else {},
            new.growth,
            new.has_gap,
        )
        found = _judged(found, watch.judge(trial), approval, new.frame.index)
    if stopped:  # What held until then may since have failed, and a stale price may be what fails.
        so_far = " On the values that there are, it fails." if found.standing == FAILS else ""
        raise InputError(
            f"{' '.join(stopped[:_MOST_NAMED])}{so_far} Load a file with the later values."
        )
    return found.accounted(Account.of(tables, rows.uses, analysis.fitting_tables(tables)))


def _are_the_same(parameters: pd.DataFrame) -> bool:
    return "Refit" in parameters and np.allclose(
        parameters["Approved"], parameters["Refit"], atol=0
    )


def _as_approved(fit: Findings, frozen: DataTable, origin: str) -> Findings:
    """While a fresh fit is the approved one, and there is nothing to test."""
    table = replace(frozen, caption=origin, content=frozen.frame.drop(columns="Refit"))
    notes = (f"{origin} Newer data will test it, and not fit it again.", *fit.notes)
    return replace(fit, tables=(*fit.tables, table), notes=notes, standing=APPROVED)


def _refitted(
    watch: Watch, tables: Workspace, refit: Findings | None, rows: pd.Index
) -> pd.Series | None:
    with suppress(InputError):
        if refit is not None:
            values = watch.refitted(tables, refit.result)
            values = values[values.index >= rows[0]] if values.index.dtype == rows.dtype else values
            if values.index.equals(rows) and values.notna().all():
                return values
    return None


def _parameter_table(
    watch: Watch, approval: Approval, tables: Workspace, refit: Findings | None
) -> DataTable:
    columns = {"Approved": watch.parameters(approval.frozen)}
    with suppress(InputError):
        if refit is not None:
            columns["Refit"] = watch.parameters(watch.freeze(tables, refit.result))
    frame = pd.concat(columns, axis=1).rename_axis(columns["Approved"].index.name)
    beside = ", beside a fresh fit to these data" if len(columns) > 1 else ""
    return DataTable(
        "What was approved",
        f"Frozen on {approval.day}{beside}.",
        frame.reset_index(),
        is_printed=True,
    )


def _judged(found: Findings, judgement: Judgement, approval: Approval, rows: pd.Index) -> Findings:
    monitoring = judgement.monitoring
    standing = monitoring.standing
    p_values = on_row_axis(pd.DataFrame({"p-value": monitoring.p_values}, rows))
    verdict = f"{_standing_sentence(judgement, approval, rows)} {judgement.evidence}"
    tone = _TONES.get(standing, "neutral")
    if standing != FAILS and judgement.is_far_off:
        verdict += " That is far enough off to look into, though the test cannot rule out chance."
        tone = "caution"
    return replace(
        found,
        verdict=verdict,
        tone=tone,
        standing=standing,
        significant=standing == FAILS,
        figures=(*judgement.figures, *_figures(monitoring.p_value, rows)),
        charts=(
            *judgement.charts,
            Chart(
                "Evidence over time",
                "The chance that a sound result would ever look so bad. Below the line it fails, "
                "and stays failed until it is approved anew.",
                partial(evidence_chart, p_values, SIGNIFICANCE),
            ),
        ),
        tables=(*found.tables, *judgement.tables),
        warnings=(*found.warnings, *judgement.warnings),
        notes=(*found.notes, *judgement.notes, *_test_notes(judgement)),
    )


def _standing_sentence(judgement: Judgement, approval: Approval, rows: pd.Index) -> str:
    monitoring = judgement.monitoring
    subject = f"{judgement.subject}, approved on {approval.day},"
    tested = f"{counted(len(rows), 'new row')} up to {row_labels(rows[-1:])[0]}"
    p_value = p_phrase(monitoring.p_value)
    if monitoring.standing == FAILS:
        first = int(np.argmax(monitoring.p_values <= SIGNIFICANCE))
        since = row_labels(rows[[first]])[0]
        return f"The {subject} fails on the {tested} ({p_value}), and has since {since}."
    if monitoring.standing == HOLDS:
        return f"The {subject} holds on the {tested} ({p_value})."
    needed = f"it takes about {monitoring.rows_needed:,} to find {judgement.large_change}"
    if math.isinf(monitoring.rows_needed):
        needed = f"its record is too short or too uneven to show even {judgement.large_change}"
    return (
        f"It is too early to tell whether the {subject} holds: the {tested} do not reject it, but "
        f"{needed}."
    )


def _figures(p_value: float, rows: pd.Index) -> tuple[KeyFigure, ...]:
    return (
        KeyFigure.of(
            P_VALUE,
            Quantity.p_value(p_value),
            "Fails below 0.05",
            "The chance that a sound result would ever look so bad, however often it is tested.",
            side="below",
        ),
        KeyFigure.of(
            NEW_ROWS, Quantity.count(len(rows)), span_text(rows), "Those since the approval."
        ),
    )


def _test_notes(judgement: Judgement) -> list[str]:
    monitoring = judgement.monitoring
    notes = [
        "The test allows for being repeated: its chance of a false alarm, meant to be 5%, is for "
        "all the repeats together."
    ]
    if monitoring.standing == HOLDS:
        notes.append(
            f"About {monitoring.rows_needed:,} new rows find {judgement.large_change} half of the "
            "time. A smaller or more recent change may not show yet."
        )
    if monitoring.block_size > 1:
        notes.append(
            "Calm and wild spells count as chance, so the test "
            f"takes blocks of {monitoring.block_size:,} rows."
        )
    return notes
