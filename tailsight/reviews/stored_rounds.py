"""A finding's approval, limits and runs in a saved review. Before format 5, it had none."""

import datetime
from collections.abc import Callable, Mapping
from dataclasses import asdict
from typing import Any

import pandas as pd

from tailsight.analyses import Analysis
from tailsight.framework.approvals import MODELLED, OUTCOME, Approval, Frozen
from tailsight.reviews.figure_limits import FigureLimit
from tailsight.reviews.history import Reading, Run
from tailsight.reviews.item import Item
from tailsight.reviews.stored_tables import text


def entries_of(item: Item, number: int) -> tuple[dict[str, Any], dict[str, pd.DataFrame]]:
    """The keys of its entry in the report, and the tables that they name."""
    entries: dict[str, Any] = {
        "approval": None,
        "limits": [asdict(limit) for limit in item.limits],
        "history": [
            {**vars(run), "readings": [reading._asdict() for reading in run.readings]}
            for run in item.runs
        ],
    }
    if (approval := item.approval) is None:
        return entries, {}
    files = {name: f"approvals/{number}/{name}.parquet" for name in ("record", "since")}
    entries["approval"] = {
        **{name: getattr(approval, name) for name in ("day", "fingerprint", "basis")},
        "settings": asdict(approval.frozen.settings),
        "fitted_with": asdict(approval.fitted_with),
        "parameters": approval.frozen.parameters,
        **files,
    }
    return entries, {file: getattr(approval, name) for name, file in files.items()}


def fields_in(
    entry: Mapping[str, Any], analysis: Analysis, frame: Callable[[str], pd.DataFrame]
) -> dict[str, Any]:
    """The inverse of `entries_of`, as fields of an `Item`. Damage raises one of `bundle.DAMAGE`."""
    stored = entry.get("approval")
    return {
        "approval": None if stored is None else _approval(stored, analysis, frame),
        "limits": tuple(map(FigureLimit.from_values, entry.get("limits", ()))),
        "runs": tuple(map(_run, entry.get("history", ()))),
    }


def _approval(
    stored: Mapping[str, Any], analysis: Analysis, frame: Callable[[str], pd.DataFrame]
) -> Approval:
    frozen = Frozen(analysis.settings_type.as_saved(stored["settings"]), dict(stored["parameters"]))
    record, since = (frame(stored[name]).astype(float) for name in ("record", "since"))
    is_sound = {*record} == {*since} <= {OUTCOME, MODELLED} and record.index.is_monotonic_increasing
    if analysis.watch is None or record.empty or not is_sound:
        raise ValueError(analysis.key)
    analysis.watch.parameters(frozen)  # It raises if any of them is amiss.
    fitted_with = analysis.settings_type.as_saved(stored["fitted_with"])
    day = datetime.date.fromisoformat(stored["day"]).isoformat()
    return Approval(
        day, text(stored["fingerprint"]), frozen, fitted_with, text(stored["basis"]), record, since
    )


def _run(stored: Mapping[str, Any]) -> Run:
    readings = tuple(
        Reading(
            text(each["label"]),
            text(each["value"]),
            _number(each["number"]),
            text(each["unit"]),
            _number(each["from_trades"]),
        )
        for each in stored["readings"]
    )
    datetime.date.fromisoformat(stored["made"])
    names = ("made", "as_of", "fingerprint", "verdict", "standing")
    return Run(
        readings=readings, rows=int(stored["rows"]), **{name: text(stored[name]) for name in names}
    )


def _number(stored: Any) -> float | None:
    return None if stored is None else float(stored)
