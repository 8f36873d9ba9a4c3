"""Workspaces and pages for the application's tests."""

import signal
import time
from contextlib import contextmanager
from functools import lru_cache
from pathlib import Path

from streamlit.testing.v1 import AppTest

from tailsight.data.sources import Source
from tailsight.data.workspace import Preparation, Workspace
from tests.data import as_csv

ROOT = Path(__file__).resolve().parents[2]


@contextmanager
def deadline(seconds):
    """Turn a hang into a failure, where the system has alarms."""

    def fail(*_):
        raise TimeoutError(f"No outcome within {seconds} seconds.")

    if not hasattr(signal, "SIGALRM"):
        yield
        return
    signal.signal(signal.SIGALRM, fail)
    signal.alarm(seconds)
    try:
        yield
    finally:
        signal.alarm(0)


@lru_cache(maxsize=64)
def _source(name, content):
    """A source never changes, so tests that load the same file can share its reading."""
    return Source.from_file(name, content)


def workspace(*frames, **preparation):
    sources = [_source(f"file{j}.csv", as_csv(frame)) for j, frame in enumerate(frames)]
    return Workspace(sources, Preparation(**preparation))


class Dashboard:
    """The whole app under Streamlit's test runner."""

    def __init__(self):
        self.app = AppTest.from_file(str(ROOT / "app.py"), default_timeout=60).run()

    def finish(self):
        """Rerun until the findings are there, and check that nothing crashed."""
        deadline = time.monotonic() + 120
        while any("Filling in" not in bar.proto.text for bar in self.app.get("progress")):
            assert time.monotonic() < deadline
            self.app.run()
        assert not self.app.exception
        assert "unexpectedly" not in self.text("error")
        return self

    def go(self, page):
        self.app.switch_page(f"pages/{page}.py").run()
        return self.finish()

    def upload(self, content, name="prices.csv"):
        self.go("data")
        self.app.file_uploader[0].upload(name, content).run()
        return self.finish()

    def widget(self, key):
        """A text box is found by its name."""
        if box := self.app.session_state["tab"].boxes.get(key):
            key = box.key
        return next(node for node in self.app._tree if getattr(node, "key", None) == key)

    def set(self, key, value):
        self.widget(key).set_value(value).run()
        return self.finish()

    def press(self, label, number=0):
        [button for button in self.app.button if button.label == label][number].click().run()
        return self.finish()

    def download(self, label):
        """The file that a button gives, fetched as the browser would."""
        download = self.press(label).app.session_state["tab"].downloads[-1]
        assert download.job.wait(60)
        self.app.run()
        self.widget(f"deliver.{download.identity}").click().run()
        return download.job.result

    def replace(self, content, name):
        """Give the table on show a newer file."""
        self.app.file_uploader[1].upload(name, content).run()
        return self.finish()

    @property
    def session(self):
        return self.app.session_state["session"]

    def correct(self, label, option):
        menu = next(menu for menu in self.app.selectbox if menu.label == label)
        menu.set_value(menu.options.index(option)).run()
        return self.finish()

    def text(self, *kinds):
        """The words of some kinds of element, by default every alert, without their escapes."""
        kinds = kinds or ("success", "info", "warning", "error")
        text = " ".join(node.value for kind in kinds for node in getattr(self.app, kind))
        return text.replace("\\", "").replace("\u2060", "")

    @property
    def tables(self):
        return list(self.app.session_state["session"].sources)
