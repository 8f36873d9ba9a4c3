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

from analytics.errors import InputError, listing
from tailsight.analyses.naming import respelled
from tailsight.settings import Settings
from tailsight.ui.state import session
from tailsight.units import level_text
from tailsight.workspace import Workspace

S = TypeVar("S", bound=Settings)
_FRAMES = 100
_MOST_NAMED = 3
_SECONDS_PER_FRAME = 0.8


@st.fragment(run_every=_SECONDS_PER_FRAME)
def _advance(step: Callable[[], None], drawn: float) -> None:
    if time.monotonic() - drawn > _SECONDS_PER_FRAME / 2:
        step()
        st.rerun()


class Form(Generic[S]):
    """Draws widgets and collects what the user chose with them.

    A widget shows the user's choice while it is valid for the data. Otherwise it shows what
    `resolve` decides, and the setting stays open. So choices survive page switches, defaults follow
    the data and are those of every other front end, and a new table drops selections that it
    cannot honour. Choices are kept as the settings' own values, so that they can be saved, or come
    from a report.
    """

    def __init__(
        self,
        page: str,
        settings_type: type[S],
        tables: Workspace | None = None,
        resolve: Callable[[S], S] = lambda settings: settings,
    ) -> None:
        self._page, self._type, self._tables, self._resolve = page, settings_type, tables, resolve
        self._choices = session().choices.setdefault(page, {})
        self._values: dict[str, Any] = {}
        if tables is not None:
            self._choices.update(respelled(tables, settings_type, self._choices))

    def settings(self) -> S:
        """What the user chose with the widgets drawn so far. The rest is left open."""
        return self._type(**self._values)

    @property
    def resolved(self) -> S:
        """The settings in force: the user's choices, drawn yet or not, and the automatic ones."""
        for chosen in ({**self._choices, **self._values}, self._values):
            with suppress(InputError):  # A choice no longer fits. The findings report the rest.
                return self._resolve(self._type(**chosen))
        return self.settings()

    def choose(self, name: str, value: Any) -> None:
        """Set a widget, as if the user had. It takes effect when the widget is next drawn."""
        self._choices[name] = value
        if value is None:
            del self._choices[name]
        if name == "table":  # The columns chosen so far were another table's.
            for other in [other for other in self._choices if self._type.spec(other).names]:
                del self._choices[other]

    def table(self, options: list[str]) -> None:
        """Which table to analyse, if several fit."""
        if len(options) < 2:
            self._choices.pop("table", None)
            return
        in_force: Any = getattr(self.resolved, "table", None)
        options = options if in_force in (None, *options) else [*options, in_force]
        self._draw(
            st.selectbox,
            "table",
            options[0],
            valid=lambda table: table in options and in_force in (None, table),
            identity=".choice",  # The tabs of the findings' tables have the plain key.
            options=options,
        )

    def reset_button(self) -> None:
        st.button(
            "Reset settings",
            icon=":material/restart_alt:",
            type="tertiary",
            key=f"{self._page}.reset",
            on_click=self._choices.clear,
            disabled=not self._choices,
        )

    def slider(self, name: str, *, percent: bool = False) -> Any:
        """A slider; for a pair of numbers, a range."""
        spec = self._type.spec(name)
        ranged = isinstance(getattr(self._type, name), tuple)
        return self._draw(
            st.slider,
            name,
            spec.low,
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
        label: Callable[[float], str] = level_text,
    ) -> float:
        """A slider over unevenly spaced values; by default shares, shown in percent."""
        self._keep_with_subject(name)
        in_force = self._choices.get(name, getattr(self.resolved, name))
        options = sorted({*values, values[0] if in_force is None else in_force})
        arguments: Any = {"options": options, "format_func": label}
        return self._draw(st.select_slider, name, values[0], **arguments)

    def steps_or_automatic(self, name: str, shares: Sequence[float]) -> float | None:
        """As `steps`, with a first position that leaves the setting to the data."""
        return self._draw(
            st.select_slider,
            name,
            -1.0,
            stays_open=True,
            stored=lambda share: None if share < 0 else share,
            options=sorted({-1.0, *shares, self._choices.get(name, -1.0)}),
            format_func=lambda share: level_text(share) if share >= 0 else "Auto",
        )

    def number(self, name: str, *, placeholder: str = "Automatic") -> Any:
        """A box for a number. Emptying it restores the default, which may be to ask the data."""
        spec = self._type.spec(name)
        kind = int if self._type.is_whole(name) else float
        self._keep_with_subject(name)
        automatic = self._automatic(name)
        typed = self._draw(
            st.number_input,
            name,
            None,
            stays_open=True,
            step=kind(spec.step or (1 if kind is int else 0.1)),
            format="%d" if kind is int else "%g",
            min_value=kind(spec.low) if math.isfinite(spec.low) else None,
            max_value=kind(spec.high) if math.isfinite(spec.high) else None,
            value=None,
            placeholder=placeholder if automatic is None else f"{automatic:g}",
        )
        return automatic if typed is None else typed

    def text(self, name: str) -> str:
        return self._draw(st.text_area, name, None)

    def date(self, name: str) -> str | None:
        """A date that may stay empty."""
        return self._draw(
            st.date_input,
            name,
            None,
            stays_open=True,
            shown=datetime.date.fromisoformat,
            stored=lambda day: day and day.isoformat(),
            value=None,
            min_value=datetime.date.min,
            max_value=datetime.date.max,
            format="YYYY-MM-DD",
        )

    def toggle(self, name: str) -> bool:
        return self._draw(st.toggle, name, False)

    def switch(self, name: str) -> Any:
        """A few choices, all in sight."""
        labels = self._type.spec(name).choices or {}
        return self._draw(
            st.segmented_control,
            name,
            next(iter(labels)),
            options=list(labels),
            format_func=labels.__getitem__,
            required=True,
            width="stretch",
        )

    def menu(self, name: str) -> Any:
        labels = self._type.spec(name).choices or {}
        arguments: Any = {"options": list(labels), "format_func": labels.__getitem__}
        return self._draw(st.selectbox, name, next(iter(labels)), **arguments)

    def series(self, name: str, options: list[str]) -> str | None:
        """One of the data's series, or of other options that the data offer."""
        first = next(iter(options), None)
        arguments: Any = {"valid": options.__contains__, "options": options}
        return self._draw(st.selectbox, name, first, **arguments)

    def optional(self, name: str, options: list[str], placeholder: str) -> str | None:
        """One of the options, or none, which leaves it to the data. Returns the one in force."""
        self._keep_with_subject(name)
        if self._choices.get(name) not in options:
            self._choices.pop(name, None)
        automatic = self._automatic(name)
        arguments: Any = {
            "options": options,
            "index": None,
            "placeholder": automatic or placeholder,
        }
        return self._draw(st.selectbox, name, None, stays_open=True, **arguments) or automatic

    def timeline(self, name: str, labels: list[str]) -> None:
        """A slider that starts at the last label, and a button that plays through them."""
        if len(labels) < 2:
            return
        identity, flag = f".{labels[0]}.{labels[-1]}.{len(labels)}", f"{self._page}.playing"
        chosen = self._draw(
            st.select_slider,
            name,
            labels[-1],
            stays_open=True,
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
        """Any number of the data's series, or of other options. Returns those in force."""
        self._keep_with_subject(name)
        if name in self._choices:
            self._choices[name] = [item for item in self._choices[name] if item in options]
        if not self._choices.get(name):
            self._choices.pop(name, None)
        automatic = list(self._automatic(name) or ())
        if 0 < len(automatic) <= _MOST_NAMED:
            placeholder = listing(map(label, automatic))
        arguments: Any = {"options": options, "placeholder": placeholder, "format_func": label}
        chosen = self._draw(st.multiselect, name, [], stays_open=True, shown=list, **arguments)
        return chosen or automatic

    def day(
        self, name: str, first: datetime.date, last: datetime.date, placeholder: datetime.date
    ) -> None:
        """A date from `first` to `last`; at `placeholder` the setting stays open."""
        self._draw(
            st.date_input,
            name,
            placeholder,
            stays_open=True,
            valid=lambda day: first <= day <= last,
            shown=datetime.date.fromisoformat,
            stored=lambda day: None if day in (None, placeholder) else day.isoformat(),
            min_value=first,
            max_value=last,
            format="YYYY-MM-DD",
        )

    def period(self, name: str, rows: pd.Index) -> None:
        """A stretch of dates or, for undated rows, of row numbers."""
        dated = isinstance(rows, pd.DatetimeIndex)
        parse: Callable[[str], Any] = datetime.date.fromisoformat if dated else int
        first, last = (end.date() if dated else int(end) + 1 for end in rows[[0, -1]])
        self._draw(
            st.slider,
            name,
            (first, last),
            valid=lambda ends: first <= ends[0] <= ends[1] <= last,
            shown=lambda ends: tuple(map(parse, ends)),
            stored=lambda ends: tuple(map(str, ends)),
            identity=f".{first}.{last}",
            min_value=first,
            max_value=last,
            value=(first, last),
            format="YYYY-MM-DD" if dated else None,
        )

    def _automatic(self, name: str) -> Any:
        """What the data decide for a setting that the user has left open."""
        is_open = name not in self._choices and getattr(self._type, name) in (None, ())
        return getattr(self.resolved, name) if is_open else None

    def _keep_with_subject(self, name: str) -> None:
        """Put a choice aside when its column or table gives way to another, until that returns."""
        about = self._type.spec(name).about
        if not about or self._tables is None:
            return
        subject = _subject(self._tables, self.resolved, about)
        before = session().subjects.setdefault(self._page, {})
        if before.setdefault(name, subject) == subject:
            return
        aside = session().put_aside
        aside[self._page, name, before[name]] = self._choices.get(name)
        self._choices.pop(name, None)
        if (earlier := aside.pop((self._page, name, subject), None)) is not None:
            self._choices[name] = earlier
        before[name] = subject

    def _draw(
        self,
        widget: Callable[..., Any],
        name: str,
        otherwise: Any,
        *,
        stays_open: bool = False,
        valid: Callable[[Any], bool] = lambda value: True,
        shown: Callable[[Any], Any] = lambda value: value,
        stored: Callable[[Any], Any] = lambda value: value,
        identity: str = "",
        **arguments: Any,
    ) -> Any:
        """Draw a widget, and return its value.

        With no choice made it shows the resolved value, unless it has a position of its own that
        `stays_open`. `otherwise` is that position, or what to show when nothing can be resolved.
        `shown` turns a setting's value into the widget's, and `stored` turns it back.
        """
        spec, key = self._type.spec(name), f"{self._page}.{name}{identity}"

        def fits(value: Any) -> bool:
            with suppress(ValueError):  # Such as a date, where the rows are now numbered.
                return value is not None and valid(shown(value))
            return False

        self._keep_with_subject(name)
        if not fits(self._choices.get(name)):
            self._choices.pop(name, None)
        default = getattr(self._type, name)
        if name in self._choices:
            in_force = self._values[name] = self._choices[name]
        elif default is None and not stays_open:
            in_force = getattr(self.resolved, name)
        else:
            in_force = default
        value = shown(in_force) if fits(in_force) else otherwise
        # Writing an unchanged value would snap back a slider that is being dragged.
        if key not in st.session_state or st.session_state[key] != value:
            st.session_state[key] = value

        def remember() -> None:
            self.choose(name, stored(st.session_state[key]))

        arguments |= {"key": key, "help": spec.help, "on_change": remember}
        return stored(widget(spec.label, persist_state="session", **arguments))


def _subject(tables: Workspace, settings: Any, about: str) -> tuple[Any, ...]:
    """A table is known by its cells, and a column by its table, its heading and its role."""
    name = getattr(settings, about)
    with suppress(InputError):
        if about == "table":
            return (tables.source_named(name).digest,)
        if settings.spec(about).names == "series":
            return tables.source_of(name).name, tables.column_of(name), tables.meaning_of(name).role
    return settings.table, name
