"""Widgets for the fields of a `Settings` class, with its labels, help and limits."""

import datetime
import math
import time
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import pandas as pd
import streamlit as st

from analytics.core import listing
from tailsight.data.units import label_as_of, level_text, place_of, tail_of
from tailsight.ui.end_boxes import end_boxes
from tailsight.ui.form_base import FormBase, S
from tailsight.ui.state import session
from tailsight.ui.tab import tab

_FRAMES = 100
_MOST_NAMED = 3
_SECONDS_PER_FRAME = 0.8


@st.fragment(run_every=_SECONDS_PER_FRAME)
def _advance(step: Callable[[], None], drawn: float) -> None:
    if time.monotonic() - drawn > _SECONDS_PER_FRAME / 2:
        step()
        st.rerun()


class Form(FormBase[S]):
    """One method for each kind of widget."""

    def table(self, options: list[str]) -> None:
        """Which table to analyse, if several fit."""
        if len(options) < 2:
            self._settle("table", lambda table: None)
            return
        loaded = [source.name for source in self._tables.sources] if self._tables else []
        self._settle("table", lambda table: table if table in (*loaded, *options) else None)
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
            on_click=session().displace_choices,
            args=(self._page, {}),
            disabled=not (self._choices or self._lapsed),
        )
        if self._page in session().displaced:
            st.button(
                "Restore my earlier settings",
                icon=":material/undo:",
                type="tertiary",
                key=f"{self._page}.restore",
                on_click=session().restore_choices,
                args=(self._page,),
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

    def confidence(self, name: str, tails: Sequence[float]) -> float:
        """A slider over tails' shares, shown as confidences. A choice may be given as either."""
        in_force = self._choices.get(name, getattr(self.resolved, name))
        options = {*tails, tails[0] if in_force is None else tail_of(in_force)}
        return self._draw(
            st.select_slider,
            name,
            tails[0],
            shown=tail_of,
            options=sorted(options, reverse=True),
            format_func=lambda tail: level_text(1 - tail),
        )

    def steps_or_automatic(
        self, name: str, shares: Sequence[float], word: str = "Auto"
    ) -> float | None:
        """As `steps`, with a first position that leaves the setting to the data."""
        return self._draw(
            st.select_slider,
            name,
            -1.0,
            stays_open=True,
            stored=lambda share: None if share < 0 else share,
            options=sorted({-1.0, *shares, self._choices.get(name, -1.0)}),
            format_func=lambda share: level_text(share) if share >= 0 else word,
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

    def menu_or_automatic(self, name: str, placeholder: str) -> Any:
        """As `menu`, but empty while the setting is left to the data."""
        labels = self._type.spec(name).choices or {}
        arguments: Any = {"options": list(labels), "format_func": labels.__getitem__}
        arguments |= {"index": None, "placeholder": placeholder}
        return self._draw(st.selectbox, name, None, stays_open=True, **arguments)

    def series(self, name: str, options: list[str]) -> str | None:
        """One of the data's series, or of other options that the data offer."""
        first = next(iter(options), None)
        arguments: Any = {"valid": options.__contains__, "options": options}
        return self._draw(st.selectbox, name, first, **arguments)

    def optional(self, name: str, options: list[str], placeholder: str) -> str | None:
        """One of the options, or none, which leaves it to the data. Returns the one in force."""
        self._keep_with_subject(name)
        self._settle(name, lambda choice: choice if choice in options else None)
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
        this_tab = tab()

        def nearest(label: str) -> str:
            """Another window or step has other dates."""
            if place_of(label) < place_of(labels[0]):
                return labels[0]
            return label_as_of(labels, label) or labels[-1]

        self._settle(name, nearest)
        chosen = self._draw(
            st.select_slider,
            name,
            labels[-1],
            stays_open=True,
            stored=lambda label: None if label == labels[-1] else label,
            identity=f".{labels[0]}.{labels[-1]}.{len(labels)}",
            options=labels,
        )
        shown = chosen or labels[-1]
        if shown == labels[-1]:
            this_tab.is_playing = False

        def play() -> None:
            this_tab.is_playing = True
            if shown == labels[-1]:
                self.choose(name, labels[0])

        def pause() -> None:
            this_tab.is_playing = False

        def step() -> None:
            place = labels.index(shown) + 1 + len(labels) // _FRAMES
            if this_tab.is_playing:
                self.choose(name, labels[place] if place < len(labels) - 1 else None)

        # Two buttons, since a click that comes with the timer's next tick is sent twice.
        key = f"{self._page}.playing"
        if this_tab.is_playing:
            st.button("Pause", icon=":material/pause:", key=f"{key}.pause", on_click=pause)
            _advance(step, time.monotonic())
        else:
            st.button("Play", icon=":material/play_arrow:", key=f"{key}.play", on_click=play)

    def several(
        self, name: str, options: list[Any], placeholder: str, label: Callable[[Any], str] = str
    ) -> list[Any]:
        """Any number of the data's series, or of other options. Returns those in force."""
        self._keep_with_subject(name)
        self._settle(name, lambda chosen: tuple(item for item in chosen if item in options) or None)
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
        """A stretch of dates or, for undated rows, of row numbers. Its ends can be typed."""
        dated = isinstance(rows, pd.DatetimeIndex)
        parse: Callable[[str], Any] = datetime.date.fromisoformat if dated else int
        first, last = (end.date() if dated else int(end) + 1 for end in rows[[0, -1]])
        ends = self._draw(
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
        box: Any = partial(st.number_input, min_value=first, max_value=last)
        if dated:  # A day outside the data is taken for their nearest one.
            days = {"min_value": datetime.date.min, "max_value": datetime.date.max}
            box = partial(st.date_input, format="YYYY-MM-DD", **days)

        def choose(start: Any, end: Any) -> None:
            self.choose(name, tuple(str(min(max(each, first), last)) for each in (start, end)))

        label, key = self._type.spec(name).label, f"{self._page}.{{}}.{name}.{first}.{last}"
        end_boxes(box, label, key, [parse(end) for end in ends], choose, are_wide=dated)

    def shares(self, name: str) -> None:
        """A range of shares, whose ends can also be typed in percent."""
        ends = [round(100.0 * end, 8) for end in self.slider(name, percent=True)]
        box = partial(st.number_input, min_value=0.0, max_value=100.0, step=1.0, format="%g")

        def choose(low: float, high: float) -> None:
            self.choose(name, (round(low / 100, 10), round(high / 100, 10)))

        end_boxes(
            box, f"{self._type.spec(name).label} (%)", f"{self._page}.{{}}.{name}", ends, choose
        )
