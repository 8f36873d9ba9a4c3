"""Random sequences of an analyst's actions on the real pages, beside a plain record of them."""

import datetime
import random
from copy import deepcopy
from dataclasses import dataclass, field

import numpy as np
import pytest

from tailsight.reviews.shelf import Shelf
from tailsight.ui import lifetime
from tailsight.ui.desk import Desk
from tests.app.helpers import Dashboard
from tests.data import as_csv, stock_prices

FILES = ("a.csv", "b.csv", "c.csv", "d.csv")


def prices(version):
    """The number of rows tells the versions apart."""
    return stock_prices(rows=120 + version, stocks=2, seed=version)


@dataclass
class Model:
    """Tables are dictionaries by name, and findings [number, comment, their tables and start]."""

    tables: dict = field(default_factory=dict)
    findings: list = field(default_factory=list)
    title: str = "Tail risk review"
    start: str | None = None
    level: float | None = None
    origins_used: dict = field(default_factory=dict)
    undoings: list = field(default_factory=list)

    @property
    def data(self):
        """What a finding depends on. A reading option that changes no cell is not part of it."""
        tables = [
            (name, t["version"], t["frequency"], t["kind"]) for name, t in self.tables.items()
        ]
        return tables, self.start

    @property
    def origins(self):
        """A table keeps its origin through every replacement."""
        return {table["origin"] for table in self.tables.values()}

    def before_changing_tables(self):
        tables = deepcopy(self.tables)
        self.undoings.append(lambda: setattr(self, "tables", tables))


def described(sources):
    described = []
    for source in sources:
        version = len(source.frame) - 120
        np.testing.assert_allclose(source.frame, prices(version), rtol=1e-4)
        described.append((source.name, version, source.frequency, source.kinds["S1"]))
    return described


class Analyst:
    """Each method does one thing on the dashboard and in the model."""

    def __init__(self, seed, folder, monkeypatch):
        self.random, self.folder, self.count, self.model = random.Random(seed), folder, 0, Model()
        monkeypatch.setattr(lifetime, "Desk", lambda: self.desk)
        self.restart()

    def check(self):
        session, model = self.desk.session, self.model
        assert (described(session.sources.values()), session.preparation.start) == model.data
        decimals = [source.options.get("decimal") for source in session.sources.values()]
        assert decimals == [table["decimal"] for table in model.tables.values()]
        assert (session.title, session.choices.get("tails", {}).get("tail")) == (
            model.title,
            model.level,
        )
        assert [
            (item.comment, (described(item.tables.sources), item.tables.preparation.start))
            for item in session.items
        ] == [(comment, data) for _, comment, data in model.findings]
        assert len(session.history) == len(model.undoings)

    def can(self, action):
        model, tables, findings = self.model, self.model.tables, self.model.findings
        conditions = {
            **dict.fromkeys(["replace", "correct", "set_the_range", "add_a_finding"], tables),
            **dict.fromkeys(["comment", "remove_a_finding"], findings),
            "change_a_reading_option": tables and all(t["has_file"] for t in tables.values()),
            "remove_a_table": len(tables) > 1,
            "move_a_finding": len(findings) > 1,
            "redo": tables and any(data != model.data for _, _, data in findings),
            "undo": model.undoings,
        }
        return conditions.get(action, True)

    def fresh(self):
        self.count += 1
        return self.count

    def show_a_table(self):
        name = self.random.choice(list(self.model.tables))
        self.dashboard.app.session_state["data.shown"] = name
        self.dashboard.go("data")
        return name

    def pick_a_finding(self, suits=lambda data: True):
        self.dashboard.go("report")
        shown = [box.value for box in self.dashboard.app.text_area[1:]]  # After the summary.
        assert shown == [comment for _, comment, _ in self.model.findings]
        place = self.random.choice([p for p, f in enumerate(self.model.findings) if suits(f[2])])
        return place, f"report.{self.desk.session.items[place].identity}"

    def upload(self):
        name, version = self.random.choice(FILES[:2]), self.fresh()
        following = self.following(name)
        self.dashboard.upload(as_csv(prices(version)), name)
        self.model.before_changing_tables()
        usual = {"frequency": "daily", "kind": "price", "decimal": None, "origin": version}
        self.model.tables.setdefault(name, usual).update(version=version, has_file=True)
        self.follow(following)

    def following(self, name):
        """Once a finding has an earlier run, those on the tables in use follow their file."""
        if name not in self.model.tables or not any(i.is_watched for i in self.desk.session.items):
            return []
        tables, start = self.model.data
        return [
            finding
            for finding in self.model.findings
            if {*finding[2][0]} <= {*tables} and finding[2][1] == start
            if name in [table[0] for table in finding[2][0]]
        ]

    def follow(self, findings):
        model, undo_tables = self.model, self.model.undoings.pop()
        older = [(finding, finding[2], model.origins_used[finding[0]]) for finding in findings]
        for finding in findings:
            finding[2] = model.data
            if model.origins_used[finding[0]] <= model.origins:
                model.origins_used[finding[0]] = model.origins

        def undo():
            undo_tables()
            for finding, data, origins in older:
                finding[2], model.origins_used[finding[0]] = data, origins

        model.undoings.append(undo)

    def replace(self):
        old, version = self.show_a_table(), self.fresh()
        new = self.random.choice([old, *(name for name in FILES if name not in self.model.tables)])
        following = self.following(old)
        self.dashboard.replace(as_csv(prices(version)), new)
        self.model.before_changing_tables()
        self.model.tables = {new if n == old else n: t for n, t in self.model.tables.items()}
        self.model.tables[new].update(version=version, has_file=True)
        self.follow(following)

    def correct(self):
        table = self.model.tables[self.show_a_table()]
        self.model.before_changing_tables()
        if self.random.random() < 0.5:
            table["frequency"] = "weekly" if table["frequency"] == "daily" else "daily"
            self.dashboard.correct("Frequency", table["frequency"].capitalize())
        else:
            table["kind"] = "value" if table["kind"] == "price" else "price"
            label = "Prices" if table["kind"] == "price" else "Other values"
            self.dashboard.correct("The numbers are", label)

    def change_a_reading_option(self):
        self.dashboard.app.session_state["data.view"] = "Reading options"
        table = self.model.tables[self.show_a_table()]
        self.model.before_changing_tables()
        table["decimal"] = None if table["decimal"] else "."
        self.dashboard.correct("Decimal mark", "Point" if table["decimal"] else "Detect")

    def remove_a_table(self):
        name = self.show_a_table()
        self.dashboard.press("Remove")
        self.model.before_changing_tables()
        del self.model.tables[name]

    def set_the_range(self):
        day = datetime.date(2015, 1, 2) + datetime.timedelta(self.fresh() % 20)
        self.dashboard.go("data").set("data.start", day)
        self.model.start = day.isoformat()

    def add_a_finding(self):
        number, self.model.level = self.fresh(), self.random.choice([0.05, 0.1])
        self.dashboard.go("tails").set("tails.tail", self.model.level)
        self.dashboard.app.text_area[0].set_value(f"Finding {number}")
        self.dashboard.press("Add")
        self.model.findings.append([number, f"Finding {number}", self.model.data])
        self.model.origins_used[number] = self.model.origins

    def comment(self):
        place, _ = self.pick_a_finding()
        text = self.model.findings[place][1] = f"Comment {self.fresh()}"
        self.model.title = f"Title {self.count}"
        self.dashboard.app.text_area[1 + place].set_value(text)
        self.dashboard.widget("report.title").set_value(self.model.title).run()

    def move_a_finding(self):
        place, key = self.pick_a_finding()
        self.dashboard.app.button(f"{key}.up" if place else f"{key}.down").click().run()
        self.model.findings.insert(place - 1 if place else 1, self.model.findings.pop(place))

    def remove_a_finding(self):
        place, key = self.pick_a_finding()
        self.dashboard.app.button(f"{key}.remove").click().run()
        finding = self.model.findings.pop(place)
        self.model.undoings.append(lambda: self.model.findings.insert(place, finding))

    def redo(self):
        place, key = self.pick_a_finding(lambda data: data != self.model.data)
        finding, older = self.model.findings[place], self.model.findings[place][2]
        self.dashboard.app.button(f"{key}.redo").click().run()
        self.dashboard.finish()
        verdict = self.desk.session.items[place].verdict
        origins = self.model.origins_used[finding[0]]
        if origins <= self.model.origins:
            assert "expected shortfall" in verdict
            self.model.origins_used[finding[0]] = self.model.origins
        else:  # The table that was removed may have been its own.
            assert "expected shortfall" in verdict or "There is no table named" in verdict
        finding[2] = self.model.data

        def undo():
            finding[2], self.model.origins_used[finding[0]] = older, origins

        self.model.undoings.append(undo)

    def undo(self):
        self.dashboard.go(self.random.choice(["data", "report"])).press("Undo")
        self.model.undoings.pop()()

    def save_and_reopen(self):
        content = self.dashboard.go("report").download("Save review")
        assert not self.desk.session.unsaved
        self.folder = self.folder.with_name(f"computer {self.fresh()}")
        self.restart()
        assert not self.desk.session.sources
        self.dashboard.upload(content, "review.tailsight")
        for table in self.model.tables.values():
            table["has_file"] = False

    def refresh(self):
        self.dashboard = Dashboard().finish()

    def restart(self):
        """As after a crash: the old desk gets no further chance to save."""
        if hasattr(self, "desk"):
            with self.desk._writing:
                self.desk.is_saving = False
        self.desk = Desk(Shelf(self.folder, "key"))
        self.dashboard = Dashboard().finish()
        self.model.undoings.clear()


ACTIONS = {
    **dict.fromkeys(["upload", "replace", "correct", "add_a_finding", "redo"], 3),
    **dict.fromkeys(["change_a_reading_option", "comment", "remove_a_finding"], 2),
    **dict.fromkeys(["remove_a_table", "set_the_range", "move_a_finding"], 1),
    **dict.fromkeys(["save_and_reopen", "refresh", "restart"], 1),
    "undo": 5,
}


@pytest.mark.sweep(every=4)
@pytest.mark.parametrize("seed", range(4))
def test_the_work_always_matches_the_model(seed, tmp_path, monkeypatch):
    # The Overview's review would only add time.
    monkeypatch.setattr("tailsight.ui.screening.draw_review", lambda tables: None)
    analyst, done = Analyst(seed, tmp_path / "computer", monkeypatch), []
    while len(done) < 50:
        (action,) = analyst.random.choices(list(ACTIONS), list(ACTIONS.values()))
        if analyst.can(action):
            print(action)  # Shown if the test fails.
            getattr(analyst, action)()
            done.append(action)
            analyst.check()
    assert len(set(done)) >= 10
