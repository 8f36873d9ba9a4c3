"""Settings: declared once with their labels and limits, checked in one place, stored as JSON."""

import json
import math
import typing
from collections.abc import Callable, Mapping
from dataclasses import asdict, dataclass, field, fields
from functools import cache
from types import UnionType
from typing import Any, Self

from analytics.errors import InputError, listing
from analytics.inputs import check_choice, check_number


@dataclass(frozen=True)
class Spec:
    """How one setting is presented, and which values it takes."""

    label: str
    help: str
    low: float = -math.inf
    high: float = math.inf
    step: float | None = None
    choices: Mapping[Any, str] | None = None


def setting(default: Any, label: str, help: str, **limits: Any) -> Any:
    """Declare a field of a `Settings` class. A default of None means "decide from the data"."""
    return field(default=default, metadata={"spec": Spec(label, help, **limits)})


@dataclass(frozen=True)
class Settings:
    """Base of every settings class. An instance is valid, hashable and JSON-serialisable."""

    def __post_init__(self) -> None:
        for name, hint in _hints(type(self)).items():
            value, spec = getattr(self, name), self.spec(name)
            if isinstance(value, list):
                object.__setattr__(self, name, value := tuple(value))
            if not _conforms(value, hint):
                expected = hint.__name__ if isinstance(hint, type) else hint
                raise InputError(f"Set {name} to a value of type {expected}, not {value!r}.")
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

    def to_json(self) -> str:
        return json.dumps(asdict(self))

    @classmethod
    def from_json(cls, text: str) -> Self:
        values = json.loads(text)
        known = [item.name for item in fields(cls)]
        if unknown := [name for name in values if name not in known]:
            raise InputError(f"Unknown settings: {listing(unknown)}. Use {', '.join(known)}.")
        return cls(**values)


_hints: Callable[[Any], dict[str, Any]] = cache(typing.get_type_hints)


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
