"""Keeping a page's choices: which are in force, and how a widget shows and changes one."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any, Generic, TypeVar

import streamlit as st

from analytics.core import InputError
from tailsight.data.naming import respelled
from tailsight.data.workspace import Workspace
from tailsight.framework.settings import Settings
from tailsight.ui.state import session
from tailsight.ui.tab import widget_value

S = TypeVar("S", bound=Settings)


class FormBase(Generic[S]):
    """Draws widgets and collects what the user chose with them.

    A widget shows the user's choice while it is valid for the data. Otherwise it shows what
    `resolve` decides, and the setting stays open. So choices survive page switches, and defaults
    follow the data and are those of every other front end. A choice that the data cannot honour
    lapses, and returns when they can. Choices are kept as the settings' own values, so that they
    can be saved, or come from a report.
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
        self._lapsed = session().lapsed.setdefault(page, {})
        self._values: dict[str, Any] = {}
        self._settled: set[str] = set()
        if tables is not None:
            with session().lock:
                self._choices.update(respelled(tables, settings_type, self._choices))
                self._lapsed.update(respelled(tables, settings_type, self._lapsed))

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
        with session().lock:
            self._store(name, value)
            self._lapsed.pop(name, None)
            session().displaced.pop(self._page, None)
            if name == "table":  # The columns chosen so far were another table's.
                for other in [*self._choices, *self._lapsed]:
                    if self._type.spec(other).names:
                        self.choose(other, None)

    @property
    def missing_names(self) -> list[str]:
        """The series and columns that the user chose, and that the tables no longer have."""
        if self._tables is None:
            return []
        headings = [heading for source in self._tables.sources for heading in source.frame]
        chosen: list[str] = []
        for name, wanted in list(self._lapsed.items()):
            if self._type.spec(name).names and name in self._settled:
                chosen += [wanted] if isinstance(wanted, str) else wanted
        return [n for n in dict.fromkeys(chosen) if n not in self._tables and n not in headings]

    def _store(self, name: str, value: Any) -> None:
        if value is None:
            self._choices.pop(name, None)
        else:
            self._choices[name] = value

    def _settle(self, name: str, nearest: Callable[[Any], Any]) -> None:
        """Put in force what the data can honour of a choice, which may be None."""
        self._settled.add(name)
        with session().lock:
            wanted = self._lapsed.pop(name, self._choices.get(name))
            wanted = tuple(wanted) if isinstance(wanted, list) else wanted
            honoured = None
            if wanted is not None:
                with suppress(TypeError, ValueError):  # Such as a date, where rows are numbered.
                    honoured = nearest(wanted)
            self._store(name, honoured)
            if wanted not in (honoured, ()):
                self._lapsed[name] = wanted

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
        state = session()
        with state.lock:
            before = state.subjects.setdefault(self._page, {})
            if before.setdefault(name, subject) == subject:
                return
            wanted = self._lapsed.pop(name, self._choices.get(name))
            state.put_aside[self._page, name, before[name]] = wanted
            self._store(name, state.put_aside.pop((self._page, name, subject), None))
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
        spec = self._type.spec(name)
        key = f"{self._page}.{name}{identity}"

        def fits(value: Any) -> bool:
            with suppress(ValueError):
                return value is not None and valid(shown(value))
            return False

        self._keep_with_subject(name)
        if name not in self._settled:
            self._settle(name, lambda wanted: wanted if fits(wanted) else None)
        elif name in self._choices and not fits(self._choices[name]):
            self._settle(name, lambda wanted: None)
        default = getattr(self._type, name)
        if (in_force := self._choices.get(name)) is not None:
            self._values[name] = in_force
        elif default is None and not stays_open:
            in_force = getattr(self.resolved, name)
        else:
            in_force = default
        value = shown(in_force) if fits(in_force) else otherwise
        # Writing an unchanged value would snap back a slider that is being dragged.
        if key not in st.session_state or st.session_state[key] != value:
            st.session_state[key] = value

        def remember() -> None:
            self.choose(name, stored(widget_value(key)))

        arguments |= {"key": key, "help": spec.help, "on_change": remember}
        # With `persist_state`, Streamlit sends the value until a slow browser has built the widget.
        return stored(widget(spec.label, persist_state="session", **arguments))


def _subject(tables: Workspace, settings: Any, about: str) -> tuple[Any, ...]:
    """A column is known by its table, heading and role. Each day's quotes are another subject."""
    name = getattr(settings, about)
    with suppress(InputError):
        if about == "table":
            source = tables.source_named(name)
            return source.lineage, source.digest if source.shape == "quotes" else ""
        if settings.spec(about).names == "series":
            role = tables.meaning_of(name).role
            return tables.source_of(name).lineage, tables.column_of(name), role
        return tables.source_named(settings.table).lineage, name
    return settings.table, name
