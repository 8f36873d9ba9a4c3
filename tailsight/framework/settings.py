"""Settings: declared once with their labels and limits, checked in one place, stored as JSON."""

import csv
import datetime
import json
import math
import typing
from collections.abc import Callable, Collection, Iterable, Mapping
from contextlib import suppress
from dataclasses import asdict, dataclass, field, fields
from functools import cache
from types import UnionType
from typing import Any, ClassVar, Self, TypeVar

from analytics.core import InputError, check_choice, check_number, listing

T = TypeVar("T")


@dataclass(frozen=True)
class Spec:
    """How one setting is presented, and which values it takes.

    Attributes
    ----------
    names : {"", "series", "columns"}
        Whether its value names the workspace's series, or the columns of one table.
    about : str
        The setting that names the series, column or table which this one describes. A page keeps
        such a choice with that subject, and does not apply it to another.
    follows_data : bool
        Whether it is a date or period that, left open, moves on as the data grow.
    is_confidence : bool
        Whether it is resolved to a tail's share, such as 0.01, and spoken of as 99%.
    earlier : optional
        Its value in findings that were saved before it existed, where the default would change
        their figures.
    """

    label: str
    help: str
    low: float = -math.inf
    high: float = math.inf
    step: float | None = None
    choices: Mapping[Any, str] | None = None
    names: str = ""
    about: str = ""
    follows_data: bool = False
    earlier: Any = None
    is_confidence: bool = False


def setting(default: Any, label: str, help: str, **limits: Any) -> Any:
    """Declare a field of a `Settings` class. A default of None means "decide from the data"."""
    return field(default=default, metadata={"spec": Spec(label, help, **limits)})


@dataclass(frozen=True)
class Settings:
    """Base of every settings class. An instance is valid, hashable and JSON-serialisable."""

    def __post_init__(self) -> None:
        for name in (declared.name for declared in fields(self)):
            value = getattr(self, name)
            spec = self.spec(name)
            hint = _hints(type(self))[name]
            if isinstance(value, list):
                object.__setattr__(self, name, value := tuple(value))
            if not _conforms(value, hint):
                raise InputError(f"Set {name} to {self.kind(name)}, not {value!r}.")
            if spec.choices is not None and value is not None:
                check_choice(name, value, spec.choices)
            for part in value if isinstance(value, tuple) else (value,):
                if isinstance(part, int | float):
                    check_number(name, part, spec.low, spec.high)

    @classmethod
    def spec(cls, name: str) -> Spec:
        return cls.__dataclass_fields__[name].metadata["spec"]

    @classmethod
    def is_whole(cls, name: str) -> bool:
        """Whether a numeric setting takes whole numbers only."""
        return not _conforms(0.5, _hints(cls)[name])

    @classmethod
    def kind(cls, name: str) -> str:
        """What a setting takes, in words."""
        hint = _without_none(_hints(cls)[name])
        if parts := typing.get_args(hint):
            is_list = parts[-1] is ...
            if parts[0] is float:
                return "a list of numbers" if is_list else "two numbers"
            return "a list of names" if is_list else "two values"
        return _KINDS[hint]

    @property
    def idle(self) -> Collection[str]:
        """The names of the settings that the others leave without effect."""
        return ()

    def to_json(self) -> str:
        return json.dumps(asdict(self))

    def changed(self) -> dict[str, Any]:
        """The settings that differ from their defaults."""
        return {name: v for name, v in asdict(self).items() if v != getattr(type(self), name)}

    @classmethod
    def from_values(cls, values: Mapping[str, Any]) -> Self:
        cls._require_known(values)
        return cls(**values)

    @classmethod
    def as_saved(cls, values: Mapping[str, Any]) -> Self:
        """From a saved finding, which names every setting of its time and keeps its method."""
        earlier = {item.name: cls.spec(item.name).earlier for item in fields(cls)}
        implied = {name: value for name, value in earlier.items() if value is not None}
        return cls.from_values({**implied, **values})

    @classmethod
    def from_text(cls, texts: Mapping[str, str]) -> Self:
        """From values as they are typed: `5%`, `true`, `A,B`, or `auto` for the default."""
        cls._require_known(texts)
        typed = {name: _parse(text, _hints(cls)[name]) for name, text in texts.items()}
        return cls(**{name: value for name, value in typed.items() if texts[name] != "auto"})

    @classmethod
    def _require_known(cls, names: Iterable[str]) -> None:
        known = [item.name for item in fields(cls)]
        if unknown := [name for name in names if name not in known]:
            raise InputError(f"Unknown settings: {listing(unknown)}. Use {', '.join(known)}.")


@dataclass(frozen=True)
class AnalysisSettings(Settings):
    """Base of every analysis's settings. A subclass names its analysis as `analysis_key`."""

    analysis_key: ClassVar[str]

    table: str | None = field(
        default=None,
        kw_only=True,
        metadata={
            "spec": Spec(
                "Table",
                "Which of the loaded tables to analyse. By default it is the one that fits best, "
                "or the one whose columns you choose.",
            )
        },
    )


def decided(value: T | None) -> T:
    """A setting that `resolve` has filled in."""
    assert value is not None
    return value


def day_of(text: str | None, name: str) -> datetime.datetime | None:
    """The day that a setting names, if it names one."""
    try:
        return datetime.datetime.strptime(text, "%Y-%m-%d") if text else None
    except ValueError as error:
        raise InputError(f"Write {name} as YYYY-MM-DD, not {text!r}.") from error


_hints: Callable[[Any], dict[str, Any]] = cache(typing.get_type_hints)


_KINDS = {bool: "true or false", int: "a whole number", float: "a number", str: "a name"}
_TRUTH = {"true": True, "yes": True, "on": True, "false": False, "no": False, "off": False}


def _without_none(hint: Any) -> Any:
    return typing.get_args(hint)[0] if isinstance(hint, UnionType) else hint


def _parse(text: str, hint: Any) -> Any:
    """Text that does not parse is left as it is, for the validation to name."""
    hint = _without_none(hint)
    if parts := typing.get_args(hint):
        cells = next(csv.reader([" ".join(text.splitlines())], skipinitialspace=True), [])
        return tuple(_parse(cell, parts[0]) for cell in cells)
    if hint is bool:
        return _TRUTH.get(text.lower(), text)
    with suppress(ValueError):
        return float(f"{text[:-1]}e-2") if hint is float and text.endswith("%") else hint(text)
    return text


def _conforms(value: Any, hint: Any) -> bool:
    parts = typing.get_args(hint)
    if isinstance(hint, UnionType):
        return any(_conforms(value, part) for part in parts)
    if typing.get_origin(hint) is tuple:
        sized = isinstance(value, tuple) and (parts[-1] is ... or len(value) == len(parts))
        return sized and all(_conforms(item, parts[0]) for item in value)
    if isinstance(value, bool):
        return hint is bool
    return isinstance(value, int | float if hint is float else hint)
