"""Opening a review of format 1, whose tables have a coarse kind for each column and no meanings.

Every column keeps the kind that it was saved with. The format does not say whether that was a guess
or the user's word, so the guesses of its time are made again here to tell the two apart. The user's
word stays as a correction. A guess that would now be made otherwise stays too, as a doubt.
"""

import re
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from analytics import Meaning, detect_frequency
from analytics.tables import PERCENT_CELLS, REPEATED_DATES, Note, companion_columns
from analytics.tables.meaning import Doubt, closed_rows
from tailsight.analyses import Analysis
from tailsight.data.choosing import table_choice
from tailsight.data.sources import Source
from tailsight.data.workspace import Workspace
from tailsight.reviews.item import Remark
from tailsight.reviews.stored_tables import as_read, text

_PRICE_FIELDS = {"adj close", "adj_close", "adjusted", "close", "px_last", "last", "price"}
_NOT_A_PRICE = re.compile(r"(?i)volume|yield|\brate\b|spread|p&l|pnl|^id$|(?-i:VaR)|value.at.risk")
_LARGEST_FRACTION = {"monthly": 0.5, "quarterly": 0.75, "yearly": 1.0}
_PERCENT_NOTE = re.compile(r"Percents were read as fractions in (.*?)( and \d+ more)?\.")
_REPEATS_NOTE = re.compile(r"Dropped ([\d,]+) rows? whose date comes again.*")
_REMARKS = {
    "tails": r"The record is too short to say whether a tail has grown|No series' tail is much "
    r"larger than it used to be|The tail has grown for [\d,]+ of [\d,]+ series",
    "comparison": r"The later half of the record looks like the earlier one|The distribution has "
    r"changed, (but|and) its \w+ tail is (no worse|\d+% larger)",
    "loss_law": r"[^\n]{1,80}? stands (at its peak|[\d.]+% below its peak, further than \d+% of "
    r"the time)",
    "network": r"The firms' tails are (no more connected than unrelated firms' would be|clearly "
    r"connected(, [\w% ]+ one window earlier)?)",
    "covar": r"[^\n]{1,80}? would (have held up|not have held up|have had no gross fault, though "
    r"it fails a finer test)",
}
"""By analysis, the comments that the one-click review wrote."""
_OPEN_ON_THE_BOOK = {
    "matching": "target",
    "drivers": "response",
    "curves": "response",
    "loss_law": "series",
    "covar": "series",
}
_TOOK_THE_WIDEST = ("covar", "factors", "network")
_TOOK_THE_LATEST = (
    "comparison",
    "curves",
    "downside",
    "drivers",
    "hedge",
    "loss_law",
    "matching",
    "net_risk",
    "single_index",
    "tails",
    "tracking",
)
"""Which of several tables of series each analysis took, before a setting said so."""


def source_of(entry: Mapping[str, Any], frame: pd.DataFrame) -> Source:
    source = as_read(entry, frame, tuple(_with_facts(text(note), frame) for note in entry["notes"]))
    if source.example:
        known = Source.from_example(source.example).detected
        source = source.with_detected(
            {name: known.get(name, source.detected[name]) for name in frame}
        )
    guessed = _guessed_kinds(frame)
    detected = dict(source.detected)
    stated = {}
    for name, kind in entry["kinds"].items():
        if kind == detected[name].kind:
            continue
        if source.example and kind in (source.example.kind, guessed[name]):
            detected[name] = replace(_as_saved(detected[name], kind), doubt=None)
        elif kind == guessed[name]:
            detected[name] = _as_saved(detected[name], kind)
        else:
            stated[name] = kind
    source = source.with_detected(detected)
    return source.corrected(stated, entry["frequency"], entry["recorded_as_log"])


def with_table(analysis: Analysis, tables: Workspace, values: Mapping[str, Any]) -> dict[str, Any]:
    """Of several wide tables, analyses of firms took the widest, and those of series the newest."""
    groups = table_choice.measurements(tables)
    wide = [
        source.name for source in reversed(tables.sources) if len(groups.get(source.name, ())) > 1
    ]
    if len(wide) < 2 or len(wide) < len(groups):
        return dict(values)
    if analysis.key in _TOOK_THE_WIDEST:
        return {**values, "table": max(wide, key=lambda table: len(groups[table]))}
    if analysis.key in _TOOK_THE_LATEST:
        return {**values, "table": wide[0]}
    return dict(values)


def with_subject(
    analysis: Analysis, tables: Workspace, values: Mapping[str, Any]
) -> dict[str, Any]:
    """Holdings were no book then, so a series that was left to the data must not become its P&L."""
    setting = _OPEN_ON_THE_BOOK.get(analysis.key)
    if setting is None or values.get(setting) or not tables.derived:
        return dict(values)
    as_then = Workspace(tables.sources, tables.preparation)
    as_then.derived = {}
    subject = getattr(analysis.resolve(as_then, analysis.settings_type.as_saved(values)), setting)
    return {**values, setting: subject}


def remark_in(analysis: str, comment: str, tables: Workspace) -> Remark | None:
    """Format 1 did not mark automatic comments, so they are known by their opening sentence."""
    found = analysis in _REMARKS and re.match(f"({_REMARKS[analysis]})\\.", comment)
    if not found or ". " in found[0]:  # The user has written something in front.
        return None
    return Remark(found[0], tables.fingerprint)


def keeps_its_runs(tables: Workspace) -> bool:
    """False where the series were prepared wrongly then, so that stored results must be redone."""
    for source in tables.sources:
        money = any(meaning.is_money for meaning in source.meanings.values())
        if money and (tables.preparation.period or source.shape == "events"):
            return False
        if closed_rows(source.frame.select_dtypes("number")).any():
            return False
    return True


def _as_saved(now: Meaning, kind: str) -> Meaning:
    saved = now.correction_to(kind)
    kept = replace(now.corrected(saved), stated=False, reason="The saved review read it so.")
    if "unused" in (kind, now.kind) and not kept.is_outcome:
        return kept
    answers = (
        (f"As saved: {kept.description}", saved),
        (f"As it looks: {now.description}", {"role": now.role, "unit": now.unit, "bad": now.bad}),
    )
    question = (
        "The saved review guessed what {} means, and the values suggest otherwise. Which is it?"
    )
    return replace(kept, doubt=Doubt(question, answers))


def _with_facts(sentence: str, frame: pd.DataFrame) -> Note:
    """Format 1 kept only the sentences of notes, so their facts are read from those."""
    if found := _REPEATS_NOTE.fullmatch(sentence):
        return Note(sentence, REPEATED_DATES, rows=int(found[1].replace(",", "")), warns=True)
    if found := _PERCENT_NOTE.fullmatch(sentence):
        listed = re.split(", | and ", found[1])
        numbers = frame.select_dtypes("number")
        # The names that were cut from the sentence are those marked as percents that hold shares.
        unlisted = [n for n in numbers if found[2] and "%" in n and numbers[n].abs().max() <= 1]
        columns = [name for name in numbers if name in (*listed, found[1], *unlisted)]
        return Note(sentence, PERCENT_CELLS, columns=columns)
    return Note(sentence)


def _guessed_kinds(frame: pd.DataFrame) -> dict[str, str]:
    numbers = frame.select_dtypes("number")
    samples = {name: column[np.isfinite(column)].to_numpy() for name, column in numbers.items()}
    beside = {name for role in companion_columns(samples).values() for name in role.values()}
    kinds = {
        name: "unused" if name in beside else _guessed_kind(name, values)
        for name, values in samples.items()
    }
    if returns := [name for name, kind in kinds.items() if kind == "return"]:
        size = np.median([np.quantile(np.abs(samples[name]), 0.9) for name in returns])
        frequency = detect_frequency(frame.index)
        if size > _LARGEST_FRACTION.get(frequency or "", 0.25):
            worst = min(samples[name].min() for name in returns)
            percent = frequency and size <= 30 and worst >= -100
            kinds |= dict.fromkeys(returns, "percent" if percent else "value")
    levels = [name for name, kind in kinds.items() if kind == "price"]
    if len(levels) < sum(kind != "unused" for kind in kinds.values()) / 2:
        kinds |= {name: "value" for name in levels if name.lower() not in _PRICE_FIELDS}
    return kinds


def _guessed_kind(name: str, values: np.ndarray) -> str:
    if values.size == 0:
        return "unused"
    if values.size > 2 and (np.diff(values) == 1).all():
        return "unused" if values[0] in (0, 1) else "price"
    if _NOT_A_PRICE.search(name) or values.size < 2:
        return "value"
    move = pd.Series(values).rank(pct=True).diff().abs().mean()
    short = values.size < 30
    persistent = not short and move < 0.15
    if np.mean(values > 0) > 0.98:
        steps = np.diff(np.log(values[values > 0]))
        calm = (short or move < 0.25) and np.median(np.abs(steps)) < 0.15
        return "price" if persistent or calm else "value"
    return "return" if (values < 0).any() and not persistent else "value"
