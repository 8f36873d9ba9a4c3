"""From the words on the command line to tables and settings."""

import csv
from argparse import Namespace
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from analytics import AmbiguousInputError, InputError
from analytics.core import check_choice, listing
from analytics.tables.vocabulary import matching
from tailsight import api
from tailsight.data.deriving.editing import exchanged, with_recipe
from tailsight.data.deriving.recipe import Recipe
from tailsight.data.reading_options import READING_OPTIONS
from tailsight.data.sources import Source
from tailsight.data.workspace import Preparation, Workspace
from tailsight.examples import Example

_OF_A_TABLE = ("frequency", "recorded_as_log", "shape")
_OF_A_COLUMN = {
    "meaning": "role",
    **{key: key for key in ("kind", "unit", "currency", "bad", "level")},
}
_EVERY_SERIES = ""
_TRUTH = {"true": True, "false": False}
_NAMED = {"tab": "\t", "\\t": "\t", "space": " "}


def pairs(words: Sequence[str], flag: str) -> dict[str, str]:
    if bad := [word for word in words if "=" not in word]:
        raise InputError(f"Write {flag} as key=value, not {bad[0]!r}.")
    return dict(word.split("=", 1) for word in words)


def fields_of(words: str, flag: str) -> dict[str, str]:
    """From "name=A; of=B"."""
    parts = next(csv.reader([words], delimiter=";", skipinitialspace=True), [])
    return {name.strip(): text.strip() for name, text in pairs(parts, flag).items()}


@dataclass(frozen=True)
class Reading:
    """What `--read` says: the `options` of `read_table`, and corrections to tables and columns."""

    options: dict[str, Any]
    of_tables: dict[str, Any]
    of_columns: dict[str, Any]

    def corrected(self, loaded: Sequence[Source]) -> list[Source]:
        """What is said of a column applies in every table that has it, and must apply in one."""
        columns = self.of_columns
        sources = []
        unknown = set(columns) - {_EVERY_SERIES}
        for source in (api.corrected(source, **self.of_tables) for source in loaded):
            found = matching(filter(None, columns), source.kinds)
            said = dict.fromkeys(source.series or source.kinds, columns.get(_EVERY_SERIES, {}))
            for given, name in found.items():
                said[name] = {**said.get(name, {}), **columns[given]}
            kinds = {name: facts["kind"] for name, facts in said.items() if "kind" in facts}
            meanings = {
                name: _without_kind(facts) for name, facts in said.items() if _without_kind(facts)
            }
            sources.append(source.with_kinds(kinds).with_meanings(meanings))
            unknown -= set(found)
        if unknown and loaded:
            raise InputError(
                f"{listing(source.name for source in loaded)} has no numbers named "
                f"{listing(sorted(unknown))}. Correct --read."
            )
        return sources


def reading_of(words: Sequence[str]) -> Reading:
    options: dict[str, Any] = {}
    columns: dict[str, Any] = {}
    for name, text in pairs(words, "--read").items():
        key, _, column = name.partition(".")
        if key in _OF_A_COLUMN:
            said = columns.setdefault(column, {})
            said[_OF_A_COLUMN[key]] = _level(text) if key == "level" else text
            continue
        check_choice("a --read key", name, (*READING_OPTIONS, *_OF_A_TABLE, *_OF_A_COLUMN))
        value: Any = _NAMED.get(text, text) if name == "separator" else text
        if READING_OPTIONS.get(name) is int and text.isdecimal():
            value = int(text)
        if READING_OPTIONS.get(name) is bool or name == "recorded_as_log":
            check_choice(name, text.lower(), _TRUTH)
            value = _TRUTH[text.lower()]
        options[name] = False if (name, text.lower()) == ("date_column", "false") else value
    whole = {name: options.pop(name) for name in _OF_A_TABLE if name in options}
    if (
        "kind" in columns.get(_EVERY_SERIES, ())
        and sum("kind" in said for said in columns.values()) > 1
    ):
        raise InputError("Give --read one kind for all columns, or kinds by column, not both.")
    return Reading(options, whole, columns)


def _level(text: str) -> float | str:
    """Text that is no number is left for the check of meanings to name."""
    with suppress(ValueError):
        return float(text[:-1]) / 100 if text.endswith("%") else float(text)
    return text


def question_with_flags(error: AmbiguousInputError) -> str:
    answers = (
        f"--read {error.option}={str(value).lower()} for {text}"
        for value, text in error.choices.items()
    )
    return f"{error.question} Add {', or '.join(answers)}."


def _read(path: str, options: dict[str, Any]) -> list[Source]:
    try:
        return api.read_sheets(path, **options)
    except AmbiguousInputError as error:
        raise InputError(f"{path}: {question_with_flags(error)}") from error
    except InputError as error:
        raise InputError(str(error) if path in str(error) else f"{path}: {error}") from error


def sources_of(options: Namespace) -> list[Source]:
    reading = reading_of(options.read)
    loaded = [source for path in options.files for source in _read(path, reading.options)]
    return reading.corrected(loaded)


def _without_kind(facts: dict[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in facts.items() if name != "kind"}


def tables_of(options: Namespace, example: Example) -> Workspace:
    preparation = Preparation.from_text(pairs(options.prepare, "--prepare"))
    tables = api.workspace(
        *(sources_of(options) or [api.example(part.name) for part in example.parts]),
        **preparation.changed(),
    )
    for words in options.derive:
        texts = fields_of(words, "--derive")
        table = texts.pop("table", None)
        if "operation" not in texts:
            raise InputError('Name the operation, as in --derive "name=A; operation=lag; of=B".')
        tables = exchanged(tables, with_recipe(tables, Recipe.from_text(texts), table))
    return tables
