"""The errors raised for input that cannot be used, and helpers for wording them."""

from collections.abc import Iterable, Mapping
from typing import Any, TypeVar

Choice = TypeVar("Choice")


class InputError(ValueError):
    """The input cannot be used. The message names the cause and a remedy."""


class TooLargeError(InputError):
    """The input, or the work asked for, is past a stated limit. The message says what to reduce."""


class AmbiguousInputError(InputError):
    """A file can be read in more than one way, and guessing could misread it.

    The three arguments are kept as attributes, so that a program can ask its user.

    Parameters
    ----------
    question : str
        What to ask the user.
    option : str
        The argument of `read_table` that settles it.
    choices : mapping
        Each value of that argument, with what it would mean for this file.
    """

    def __init__(self, question: str, option: str, choices: Mapping[Choice, str]) -> None:
        remedies = " or ".join(f"{option}={value!r} ({text})" for value, text in choices.items())
        super().__init__(f"{question} Set {remedies}.")
        self.question = question
        self.option = option
        self.choices: dict[Any, str] = dict(choices)


def listing(names: Iterable[object], most: int = 6) -> str:
    """Join names for a message: "A", "A and B", or "A, B and 7 more"."""
    words = [str(name) for name in names]
    if len(words) > most:
        words[most - 1 :] = [f"{len(words) - most + 1} more"]
    return " and ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))


def choose_among(names: Iterable[object], most: int = 6) -> str:
    """The remedy for a name that is not known, as a sentence."""
    if known := listing(names, most):
        return f"Choose among {known}."
    return "The data hold none to choose from: clear this choice, or load data that do."


def counted(number: int, noun: str) -> str:
    """Write a count with its regular noun: "1 row", "1,200 rows"."""
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def applicable(notes: Mapping[str, object]) -> tuple[str, ...]:
    """The sentences whose condition, such as a count, holds."""
    return tuple(note for note, applies in notes.items() if applies)
