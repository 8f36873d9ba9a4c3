"""The settings that a result was really worked out with, for people to read."""

from collections.abc import Iterator
from dataclasses import fields
from typing import Any

from analytics.core import listing
from tailsight.data.units import level_text, tail_of
from tailsight.framework.settings import Settings

_MOST_LISTED = 40


def values_used(settings: Settings) -> dict[str, Any]:
    """Without those that are empty, or that the others leave without effect."""
    values = {field.name: getattr(settings, field.name) for field in fields(settings)}
    return {
        name: value
        for name, value in values.items()
        if value not in (None, (), "") and name not in settings.idle
    }


def rows_of(settings: Settings) -> Iterator[tuple[str, str]]:
    """Each under its label."""
    for name, value in values_used(settings).items():
        spec = settings.spec(name)
        if spec.is_confidence:
            value = level_text(1 - tail_of(value))
        yield spec.label, (spec.choices or {}).get(value) or _in_words(value)


def _in_words(value: Any) -> str:
    if isinstance(value, tuple):
        words = [_in_words(part) for part in value]
        return ", ".join(words) if len(words) <= _MOST_LISTED else listing(words, _MOST_LISTED)
    if isinstance(value, bool):
        return "Yes" if value else "No"
    return f"{value:.10g}" if isinstance(value, float) else str(value)
