"""From the words on the command line to tables and settings."""

from argparse import Namespace
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from analytics import AmbiguousInputError, InputError
from analytics.inputs import check_choice
from tailsight import api
from tailsight.examples import Example
from tailsight.sources import READING_OPTIONS, Source
from tailsight.workspace import Preparation, Workspace

_TRUTH = {"true": True, "false": False}
_NAMED = {"tab": "\t", "\\t": "\t", "space": " "}


def pairs(words: Sequence[str], flag: str) -> dict[str, str]:
    if bad := [word for word in words if "=" not in word]:
        raise InputError(f"Write {flag} as key=value, not {bad[0]!r}.")
    return dict(word.split("=", 1) for word in words)


def _reading(words: Sequence[str]) -> dict[str, Any]:
    options: dict[str, Any] = {}
    for name, text in pairs(words, "--read").items():
        if name.startswith("kind."):
            options["kinds"] = {**options.get("kinds", {}), name.removeprefix("kind."): text}
            continue
        check_choice(
            "a --read key", name, (*READING_OPTIONS, "kind", "frequency", "recorded_as_log")
        )
        value: Any = _NAMED.get(text, text) if name == "separator" else text
        if READING_OPTIONS.get(name) is int and text.isdecimal():
            value = int(text)
        if READING_OPTIONS.get(name) is bool or name == "recorded_as_log":
            check_choice(name, text.lower(), _TRUTH)
            value = _TRUTH[text.lower()]
        options["kinds" if name == "kind" else name] = (
            False if (name, text.lower()) == ("date_column", "false") else value
        )
    return options


def sources_of(options: Namespace) -> list[Source]:
    kind, columns = (
        [w for w in options.read if w.startswith("kind=") == whole] for whole in (True, False)
    )
    if kind and any(word.startswith("kind.") for word in columns):
        raise InputError("Give --read one kind for all columns, or kinds by column, not both.")
    reading, sources = _reading(options.read), []
    for path in options.files:
        try:
            sources.append(api.read(path, **reading))
        except AmbiguousInputError as error:
            answers = (
                f"--read {error.option}={str(v).lower()} for {text}"
                for v, text in error.choices.items()
            )
            raise InputError(f"{path}: {error.question} Add {', or '.join(answers)}.") from error
        except InputError as error:
            raise InputError(str(error) if path in str(error) else f"{path}: {error}") from error
    return sources


def tables_of(options: Namespace, example: Example) -> Workspace:
    preparation = Preparation.from_text(pairs(options.prepare, "--prepare"))
    return api.workspace(
        *(sources_of(options) or [api.example(part.name) for part in example.parts]),
        **preparation.changed(),
    )


def check_outputs(outputs: Sequence[str], inputs: Sequence[str]) -> None:
    """Before any long work, and so that no input is lost."""
    for path in map(Path, outputs):
        if path.suffix.lower() not in api.SUFFIXES:
            raise InputError(f"Cannot write {path}. End its name with {', '.join(api.SUFFIXES)}.")
        if not path.resolve().parent.is_dir() or path.is_dir():
            raise InputError(f"Cannot write {path}. Name a file in a folder that exists.")
        if path.resolve() in [Path(name).resolve() for name in inputs]:
            raise InputError(f"{path} is one of the inputs. Give --out another name.")
