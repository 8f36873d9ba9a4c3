"""What belongs to one browser tab, and reading it without being interrupted.

Streamlit stops a script at its next use of `st`, a callback included, as soon as the browser sends
anything newer. A callback that is stopped is never called again, and the change is lost. So
callbacks use nothing of `st` but `widget_value`, and leave notes here for the page to act on.
"""

import secrets
import threading
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import streamlit as st

if TYPE_CHECKING:
    from tailsight.ui.column_grid import Grid
    from tailsight.ui.desk import Desk
    from tailsight.ui.downloads import Download

KEY = "tab"
_MOST_RETIRED = 200
_this_thread = threading.local()


@dataclass(eq=False)
class TextBox:
    """A box's widget `key`, the `text` last known to be in it, and how to take up a change.

    `name` is what it shares with the boxes that replace it, for as long as the work is the same.
    """

    name: str
    key: str
    text: str
    commit: Callable[[str | None], None] = lambda typed: None


@dataclass(eq=False)
class Tab:
    """The work itself is in `desk.session`, which all the tabs of a browser share."""

    desk: "Desk"
    browser_key: str
    page: str = ""
    notices: list[tuple[str, str]] = field(default_factory=list)
    """What came of the last upload or correction: "error" or "success", and a sentence."""
    toasts: list[str] = field(default_factory=list)
    widget_values: dict[str, Any] = field(default_factory=dict)
    """Values to give to widgets, by key, when the page next runs."""
    boxes: dict[str, TextBox] = field(default_factory=dict)
    retired_boxes: deque[TextBox] = field(default_factory=lambda: deque(maxlen=_MOST_RETIRED))
    """Those of the pages that were left, for which words may still arrive."""
    last_heard: dict[str, TextBox] = field(default_factory=dict)
    """Of the boxes that share a name, the one from which words last came."""
    grid: "Grid | None" = None
    is_playing: bool = False
    upload_key: str = field(default_factory=lambda: secrets.token_hex(4))
    """A new one empties the uploaders."""
    wanted_downloads: set[str] = field(default_factory=set)
    """The keys of download buttons that were clicked, and have not been drawn since."""
    downloads: list["Download"] = field(default_factory=list)
    places: tuple[Any, ...] = ()
    """Where the end of the run puts what the browser fetches, and what the user must be told."""

    def open_page(self, page: str) -> None:
        if page != self.page:
            if self.page:  # The user has seen it.
                self.desk.news = ""
            self.commit_typing()
            self.retired_boxes.extend(self.boxes.values())
            self.page, self.notices, self.boxes = page, [], {}
            self.wanted_downloads.clear()
            self.is_playing = False

    def commit_typing(self) -> None:
        """For a button's callback, which may be called before that of a box just typed in."""
        values = st.session_state.to_dict()
        for box in list(self.boxes.values()):
            box.commit(values.get(box.key))


def widget_value(key: str, otherwise: Any = None) -> Any:
    """Unlike a look-up by key, `to_dict` is no place where Streamlit stops a script."""
    return st.session_state.to_dict().get(key, otherwise)


def tab() -> Tab:
    """Every run has a thread of its own, which serves one tab only."""
    if getattr(_this_thread, "tab", None) is None:
        _this_thread.tab = widget_value(KEY)
    return _this_thread.tab


def announce(kind: str, text: str) -> None:
    """Show an "error" or a "success" under the uploader, until the next upload or page."""
    tab().notices.append((kind, text))
