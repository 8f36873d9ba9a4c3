"""Widgets for the fields of a `Settings` class, with its labels, help and limits."""

import datetime
import math
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial
from typing import Any, Generic, TypeVar

import pandas as pd
import streamlit as st

from tailsight.settings import Settings
from tailsight.ui.state import session
from tailsight.units import level_text

S = TypeVar("S", bound=Settings)
_FRAMES = 100
_SECONDS_PER_FRAME = 0.8


@st.fragment(run_every=_SECONDS_PER_FRAME)
def _advance(step: Callable[[], None], drawn: float) -> None:
    if time.monotonic() - drawn > _SECONDS_PER_FRAME / 2:
        step()
        st.rerun()


class Form(Generic[S]):
    """Draws widgets and collects their values.

    The session remembers only what the user chose. A widget shows that choice while it is
    valid for the data, and the default otherwise. So choices survive page switches, defaults
    follow the data, and a new table drops selections that it cannot honour. Choices are kept as
    the settings' own values, so that they can be saved, or come from a report.
    """

    def __init__(self, page: str, settings_type: type[S]) -> None:
        self._page, self._type = page, settings_type
        self._choices = session().choices.setdefault(page, {})
        self._values: dict[str, Any] = {}

    def settings(self) -> S:
        """The settings of the widgets drawn so far, with defaults for the rest."""
        return self._type(**self._values)

    def choose(self, name: str, value: Any) -> None:
        """Set a widget, as if the user had. It takes effect when the widget is next drawn."""
        self._choices[name] = value
        if value is None:
            del self._choices[name]

    def reset_button(self) -> None:
        st.button(
            "Reset settings",
            icon=":material/restart_alt:",
            type="tertiary",
            key=f"{self._page}.reset",
            on_click=self._choices.clear,
            disabled=not self._choices,
        )

    def slider(self, name: str, default: Any = None, *, percent: bool = False) -> Any:
        """A slider; for a pair of numbers, a range."""
        spec = self._type.spec(name)
        ranged = isinstance(self._default(name, default), tuple)
        return self._draw(
            st.slider,
            name,
            default,
            min_value=spec.low,
            max_value=spec.high,
            step=spec.step,
            format="percent" if percent else None,
            value=(spec.low, spec.high) if ranged else None,
            shown=lambda value: tuple(map(float, value)) if ranged else type(spec.low)(value),
        )

    def steps(
        self,
        name: str,
        values: Sequence[float],
        default: float | None = None,
        label: Callable[[float], str] = level_text,
    ) -> float:
        """A slider over unevenly spaced values; by default shares, shown in percent."""
        options = sorted({*values, self._choices.get(name, values[0])})
        return self._draw(st.select_slider, name, default, options=options, format_func=label)

    def steps_or_automatic(self, name: str, shares: Sequence[float]) -> float | None:
        """As `steps`, with a first position that leaves the setting to the data."""
        return self._draw(
            st.select_slider,
            name,
            -1.0,
            stored=lambda share: None if share < 0 else share,
            options=sorted({-1.0, *shares, self._choices.get(name, -1.0)}),
            format_func=lambda share: level_text(share) if share >= 0 else "Auto",
        )

    def number(self, name: str, *, placeholder: str = "Automatic") -> Any:
        """A box for a number. Emptying it restores the default, which may be to ask the data."""
        spec = self._type.spec(name)
        kind = int if self._type.is_whole(name) else float
        return self._draw(
            st.number_input,
            name,
            None,
            step=kind(spec.step or (1 if kind is int else 0.1)),
            format="%d" if kind is int else "%g",
            min_value=kind(spec.low) if math.isfinite(spec.low) else None,
            max_value=kind(spec.high) if math.isfinite(spec.high) else None,
            value=None,
            placeholder=placeholder,
        )

    def text(self, name: str) -> str:
        return self._draw(st.text_area, name, None)

    def date(self, name: str) -> str | None:
        """A date that may stay empty."""
        return self._draw(
            st.date_input,
            name,
            None,
            shown=datetime.date.fromisoformat,
            stored=lambda day: day and day.isoformat(),
            value=None,
            min_value=datetime.date.min,
            max_value=datetime.date.max,
            format="YYYY-MM-DD",
        )

    def toggle(self, name: str, default: bool | None = None) -> bool:
        return self._draw(st.toggle, name, default)

    def switch(self, name: str, default: Any = None) -> Any:
        """A few choices, all in sight."""
        labels = self._type.spec(name).choices or {}
        return self._draw(
            st.segmented_control,
            name,
            default,
            options=list(labels),
            format_func=labels.__getitem__,
            required=True,
            width="stretch",
        )

    def menu(self, name: str, default: Any = None) -> Any:
        labels = self._type.spec(name).choices or {}
        return self._draw(
            st.selectbox, name, default, options=list(labels), format_func=labels.__getitem__
        )

    def series(self, name: str, options: list[str], default: str | None) -> str | None:
        """One of the data's series."""
        default = default if default in options else next(iter(options), None)
        return self._draw(st.selectbox, name, default, valid=options.__contains__, options=options)

    def optional(self, name: str, options: list[str], placeholder: str) -> str | None:
        """One of the options, or none."""
        arguments: Any = {"options": options, "index": None, "placeholder": placeholder}
        return self._draw(
            st.selectbox, name, None, valid=[None, *options].__contains__, **arguments
        )

    def guessed(self, name: str, options: list[str], guess: str | None) -> str | None:
        """As `optional`, where none leaves it to the `guess` on show. Returns the one in force."""
        return self.optional(name, options, guess or "None found") or guess

    def timeline(self, name: str, labels: list[str]) -> None:
        """A slider that starts at the last label, and a button that plays through them."""
        if len(labels) < 2:
            return
        identity, flag = f".{labels[0]}.{labels[-1]}.{len(labels)}", f"{self._page}.playing"
        chosen = self._draw(
            st.select_slider,
            name,
            labels[-1],
            valid=labels.__contains__,
            stored=lambda label: None if label == labels[-1] else label,
            identity=identity,
            options=labels,
        )
        shown = chosen or labels[-1]
        playing = st.session_state[flag] = st.session_state.get(flag) and shown != labels[-1]

        def switch() -> None:
            st.session_state[flag] = not playing
            if not playing and shown == labels[-1]:
                self.choose(name, labels[0])

        icon = f":material/{'pause' if playing else 'play_arrow'}:"
        st.button("Pause" if playing else "Play", icon=icon, key=f"{flag}.switch", on_click=switch)
        if playing:
            following = labels[
                min(labels.index(shown) + 1 + len(labels) // _FRAMES, len(labels) - 1)
            ]
            _advance(partial(self.choose, name, following), time.monotonic())

    def several(
        self, name: str, options: list[Any], placeholder: str, label: Callable[[Any], str] = str
    ) -> list[Any]:
        """Any number of the data's series, or of other options."""
        if name in self._choices:
            self._choices[name] = [item for item in self._choices[name] if item in options]
        arguments: Any = {"options": options, "placeholder": placeholder, "format_func": label}
        return self._draw(st.multiselect, name, [], **arguments)

    def day(
        self, name: str, first: datetime.date, last: datetime.date, placeholder: datetime.date
    ) -> None:
        """A date from `first` to `last`; at `placeholder` the setting stays open."""
        self._draw(
            st.date_input,
            name,
            placeholder,
            valid=lambda day: first <= day <= last,
            shown=datetime.date.fromisoformat,
            stored=lambda day: None if day in (None, placeholder) else day.isoformat(),
            min_value=first,
            max_value=last,
            format="YYYY-MM-DD",
        )

    def period(self, name: str, rows: pd.Index, default: tuple[str, str]) -> None:
        """A stretch of dates or, for undated rows, of row numbers."""
        dated = isinstance(rows, pd.DatetimeIndex)
        parse: Callable[[str], Any] = datetime.date.fromisoformat if dated else int
        first, last = (end.date() if dated else int(end) + 1 for end in rows[[0, -1]])
        self._draw(
            st.slider,
            name,
            tuple(map(parse, default)),
            valid=lambda ends: first <= ends[0] <= ends[1] <= last,
            shown=lambda ends: tuple(map(parse, ends)),
            stored=lambda ends: tuple(map(str, ends)),
            identity=f".{first}.{last}",
            min_value=first,
            max_value=last,
            value=(first, last),
            format="YYYY-MM-DD" if dated else None,
        )

    def _default(self, name: str, default: Any) -> Any:
        return getattr(self._type, name) if default is None else default

    def _draw(
        self,
        widget: Callable[..., Any],
        name: str,
        default: Any,
        *,
        valid: Callable[[Any], bool] = lambda value: True,
        shown: Callable[[Any], Any] = lambda value: value,
        stored: Callable[[Any], Any] = lambda value: value,
        identity: str = "",
        **arguments: Any,
    ) -> Any:
        """`shown` turns a setting's value into the widget's, and `stored` turns it back."""
        spec, key = self._type.spec(name), f"{self._page}.{name}{identity}"
        value = self._default(name, default)
        if name in self._choices:
            chosen = self._choices.pop(name)
            with suppress(ValueError):  # Such as a date, where the rows are now numbered.
                if valid(shown(chosen)):
                    value, self._choices[name] = shown(chosen), chosen
        # Writing an unchanged value would snap back a slider that is being dragged.
        if key not in st.session_state or st.session_state[key] != value:
            st.session_state[key] = value

        def remember() -> None:
            self.choose(name, stored(st.session_state[key]))

        arguments |= {"key": key, "help": spec.help, "on_change": remember}
        self._values[name] = stored(widget(spec.label, persist_state="session", **arguments))
        return self._values[name]
