"""One table's entry in a saved review: how it was read, and what it means."""

from collections.abc import Mapping
from dataclasses import asdict, replace
from typing import Any

import pandas as pd

from analytics import Meaning, Table
from analytics.core import check_choice
from analytics.tables import Note, as_note
from analytics.tables.meaning import SHAPES, Doubt
from tailsight.data.deriving.recipe import MOST_RECIPES, Recipe
from tailsight.data.reading_options import READING_OPTIONS
from tailsight.data.sources import Source
from tailsight.examples import EXAMPLES


def entry_of(source: Source, file: str) -> dict[str, Any]:
    """Detected meanings are stored too, so that a later release's guesses cannot change them."""
    corrections = source.corrections
    stated = {
        name: source.detected[name].correction_to(kind)
        for name, kind in corrections.get("kinds", {}).items()
        if name in source.detected
    }
    absent = {name: dict(said) for name, said in source.stated.items() if name not in source.kinds}
    return {
        "name": source.name,
        "first_name": source.first_name,
        "file": file,
        "example": source.example is not None,
        "workbook": source.workbook,
        "sheet": source.table.sheet if source.table else "",
        "hidden": source.hidden,
        "options": dict(source.options),
        "shape": source.shape,
        "detected": {
            name: asdict(each) for name, each in (source.detected or source.meanings).items()
        },
        "stated": absent | stated | corrections.get("meanings", {}),
        "frequency": source.frequency,
        "recorded_as_log": source.recorded_as_log,
        "notes": [as_note(note).facts() for note in source.notes],
        "derived": [asdict(recipe) for recipe in source.recipes],
    }


def source_of(entry: Mapping[str, Any], frame: pd.DataFrame) -> Source:
    """The inverse of `entry_of`. Anything amiss raises one of `bundle.DAMAGE`."""
    source = as_read(
        entry, frame, tuple(map(_note, entry["notes"])), hidden=entry["hidden"] is True
    )
    check_choice("shape", entry["shape"], ("", *SHAPES))
    source = replace(source, shape=entry["shape"] or source.shape, workbook=text(entry["workbook"]))
    if source.workbook:
        text(source.options["part"])
    source = source.with_detected(
        {name: _meaning(entry["detected"][name]) for name in source.frame}
    )
    source = source.corrected(None, entry["frequency"], entry["recorded_as_log"], entry["stated"])
    for correction in entry["stated"].values():
        Meaning("level").corrected(correction)
    return replace(
        source.awaiting(entry["stated"]),
        first_name=text(entry.get("first_name", "")),
        recipes=recipes_in(entry),
    )


def recipes_in(entry: Mapping[str, Any]) -> tuple[Recipe, ...]:
    """Before format 4, a table had none."""
    recipes = tuple(map(Recipe.from_values, entry.get("derived", ())))
    if len({text(recipe.name) for recipe in recipes}) < len(recipes) or len(recipes) > MOST_RECIPES:
        raise ValueError(entry["name"])
    return recipes


def as_read(
    entry: Mapping[str, Any], frame: pd.DataFrame, notes: tuple[str, ...], hidden: bool = False
) -> Source:
    """The table with its meaning detected afresh."""
    name, options = text(entry["name"]), dict(entry["options"])
    if not (options.keys() <= READING_OPTIONS.keys() and frame.columns.is_unique):
        raise ValueError(name)
    table = Table(
        frame.rename(columns=text), notes, hidden=hidden, sheet=text(entry.get("sheet", ""))
    )
    example = EXAMPLES.get(name) if entry["example"] else None
    return Source.from_table(name, table, options=options, example=example)


def text(value: Any) -> str:
    if not isinstance(value, str):
        raise TypeError(value)
    return value.encode().decode()  # This refuses half of a surrogate pair.


def _note(facts: Mapping[str, Any]) -> Note:
    return Note(
        text(facts["text"]),
        text(facts["code"]),
        columns=map(text, facts["columns"]),
        rows=facts["rows"],
        dropped=facts["dropped"] is True,
        detail=text(facts["detail"]),
        warns=facts["warns"] is True,
    )


def _meaning(stored: Mapping[str, Any]) -> Meaning:
    checked = Meaning("level").corrected(
        {name: stored[name] for name in ("role", "unit", "currency", "bad", "level")}
    )
    doubt = None
    if stored["doubt"] is not None:
        answers = tuple((text(label), dict(answer)) for label, answer in stored["doubt"]["answers"])
        for _, answer in (*answers, answers[1]):
            checked.corrected(answer)
        doubt = Doubt(text(stored["doubt"]["question"]), answers)
    return replace(checked, reason=text(stored["reason"]), doubt=doubt, stated=False)
