"""Corrections and choices through another reading, a newer file, Redo and Undo."""

import datetime
import io
import re
from dataclasses import replace

import pandas as pd
import pytest

from tailsight import api
from tailsight.analyses import ANALYSES
from tailsight.data.sources import Source
from tailsight.exports.document import Section
from tailsight.reviews import archive, format_1
from tailsight.reviews.replacement import newer_version
from tailsight.reviews.screening import screen
from tailsight.ui import changes, finding_changes
from tailsight.ui.state import Session
from tailsight.ui.text import literal
from tests.app.helpers import Dashboard
from tests.app.shapes import suited
from tests.data import as_csv, stock_prices

PRICES = stock_prices(rows=400, stocks=3)
OLDER = PRICES[:300]


def workbook(**sheets):
    content = io.BytesIO()
    with pd.ExcelWriter(content, engine="xlsxwriter") as writer:
        for name, frame in sheets.items():
            frame.to_excel(writer, sheet_name=name)
    return content.getvalue()


def session_with(**files):
    state = Session()
    for name, frame in files.items():
        changes.load(state, f"{name}.csv", as_csv(frame))
    return state


def as_a_loss(state, table, column="S1"):
    meanings = {column: {"role": "loss"}}
    changes.correct(
        state, state.sources[table], lambda s: s.corrected(None, "weekly", None, meanings)
    )


def is_corrected(source, column="S1"):
    return (source.frequency, source.meanings[column].role) == ("weekly", "loss")


def add(state, key, **settings):
    settings = ANALYSES[key].module.Settings(**settings)
    finding_changes.add_item(state, api.Item(state.workspace(None), settings))


def redone(state):
    finding_changes.redo_items(state, [item.identity for item in state.items])
    return state.items[-1]


@pytest.mark.parametrize(
    "detour",
    [{"decimal": "."}, {"date_column": False}, {"separator": ";"}, {"date_column": "S2"}],
    ids=str,
)
def test_corrections_outlast_any_reading_even_one_that_fails(detour):
    source = Source.from_file("a.csv", as_csv(PRICES.pct_change()))
    source = source.corrected(None, "weekly", True, {"S1": {"role": "loss"}})
    back = source.reread(**detour).reread(**dict.fromkeys(detour))
    assert is_corrected(back)
    assert (back.recorded_as_log, back.fingerprint) == (True, source.fingerprint)


def test_a_shape_outlasts_a_reading_and_a_correction_can_be_taken_back():
    source = Source.from_file("a.csv", as_csv(PRICES)).with_shape("cases")
    assert source.reread(decimal=".").shape == "cases"
    weekly = source.with_shape("series").corrected(frequency="weekly")
    assert weekly.corrected(frequency="daily").reread(decimal=".").frequency == "daily"


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("old.csv", as_csv(PRICES)),
        ("new.csv", as_csv(PRICES)),
        ("new.xlsx", workbook(Prices=PRICES)),
        ("new.csv", PRICES.to_csv(sep=";", decimal=",").encode()),
    ],
    ids=["same name", "new name", "new format", "options that no longer suit"],
)
def test_a_newer_file_keeps_the_corrections_and_undo_brings_back_the_older(name, content):
    state = session_with(old=OLDER)
    changes.correct(state, state.sources["old.csv"], lambda source: source.reread(separator=","))
    as_a_loss(state, "old.csv")
    before = state.signature
    changes.load(state, name, content, "old.csv")
    assert list(state.sources) == [name]
    assert is_corrected(state.sources[name])
    assert state.sources[name].frame["S3"].iloc[-1] == pytest.approx(PRICES["S3"].iloc[-1])
    changes.undo(state, state.history[-1])
    assert state.signature == before


def test_a_column_that_skips_a_month_gets_its_correction_back_even_from_a_saved_review():
    state = session_with(a=OLDER)
    as_a_loss(state, "a.csv")
    changes.load(state, "a.csv", as_csv(PRICES.rename(columns={"S1": "X"})))
    assert "Columns gained: X. Columns lost: S1." in state.history[-1].details[0]
    assert "Your correction of S1 no longer applies" in state.history[-1].details[0]
    (reopened,) = archive.from_bytes(archive.to_bytes(state.review())).tables.sources
    assert is_corrected(reopened.refreshed("a.csv", as_csv(PRICES)))


def test_another_file_under_the_same_name_takes_no_corrections_and_says_so():
    state = session_with(a=OLDER)
    as_a_loss(state, "a.csv")
    changes.load(state, "a.csv", as_csv(PRICES.add_prefix("Other ")))
    assert state.sources["a.csv"].frequency == "daily"
    assert "no corrections carry over" in state.history[-1].details[0]


def test_a_workbooks_sheets_follow_by_name_or_else_by_their_columns():
    state, others = Session(), PRICES.add_prefix("B ")
    older = workbook(Stocks=OLDER, November=others[:300], Gone=PRICES.add_prefix("C "))
    changes.load(state, "nov.xlsx", older)
    as_a_loss(state, "nov.xlsx: Stocks")
    as_a_loss(state, "nov.xlsx: November", "B S1")
    newer = workbook(December=others, Stocks=PRICES, New=PRICES.add_prefix("D "))
    changes.load(state, "dec.xlsx", newer, "nov.xlsx")
    assert list(state.sources) == ["dec.xlsx: Stocks", "dec.xlsx: December", "dec.xlsx: New"]
    assert is_corrected(state.sources["dec.xlsx: Stocks"])
    assert is_corrected(state.sources["dec.xlsx: December"], "B S1")
    assert "nov.xlsx: Gone is not in the newer file" in " ".join(state.history[-1].details)


@pytest.mark.parametrize("name", ["a.csv", "b.csv"])
def test_the_older_table_stays_until_a_question_about_the_newer_is_answered(name):
    state = session_with(a=OLDER)
    as_a_loss(state, "a.csv")
    asks = b"Date,S1\n01/02/2024,1\n03/04/2024,2\n05/06/2024,3\n11/12/2024,4\n"
    (waiting,) = changes.load(state, name, asks, "a.csv")
    assert len(state.workspace(None).sources[0].frame) == 300
    changes.correct(state, waiting, lambda source: source.reread(day_first=True))
    assert list(state.sources) == [name]
    assert is_corrected(state.sources[name])


def test_a_finding_follows_its_table_through_two_names_and_a_saved_review():
    state = session_with(other=PRICES * 2, october=OLDER[:250])
    add(state, "comparison", series="S1 (october.csv)", against="law")
    add(state, "tails", table="october.csv")
    state.choices["tails"] = {"table": "october.csv", "series": ("S2 (october.csv)",)}
    changes.load(state, "november.csv", as_csv(OLDER), "october.csv")
    reopened = Session()
    reopened.open(
        replace(state.work(), review=archive.from_bytes(archive.to_bytes(state.review())))
    )
    changes.load(reopened, "december.csv", as_csv(PRICES), "november.csv")
    assert reopened.choices["tails"] == {"table": "december.csv", "series": ("S2 (december.csv)",)}
    assert redone(reopened).settings.table == "december.csv"
    assert reopened.items[0].settings.series == "S1 (december.csv)"
    assert all(Section.of(item).findings for item in reopened.items)


def test_a_lost_column_is_reported_and_not_taken_from_another_table():
    state = session_with(other=PRICES * 2, book=OLDER)
    add(state, "comparison", series="S1 (book.csv)", against="law")
    changes.load(state, "book.csv", as_csv(PRICES.drop(columns="S1")))
    assert "no series named S1 (book.csv)" in Section.of(redone(state)).error


def test_dates_that_stood_where_the_data_put_them_move_on_and_chosen_ones_stay():
    state, day = session_with(a=OLDER), PRICES.index.strftime("%Y-%m-%d")
    halves = api.resolve("comparison", state.workspace(None), against="period")
    calm = (day[1], day[100])
    for period, reference in [
        (halves.period, halves.reference_period),
        ((day[200], day[299]), calm),
        ((day[150], day[250]), calm),
    ]:
        add(state, "comparison", against="period", period=period, reference_period=reference)
    changes.load(state, "a.csv", as_csv(PRICES))
    redone(state)
    assert [(item.settings.period, item.settings.reference_period) for item in state.items] == [
        (None, None),
        ((day[200], day[399]), calm),
        ((day[150], day[250]), calm),
    ]


def test_a_networks_date_takes_the_latest_window_that_is_not_after_it():
    tables = api.workspace(Source.from_file("a.csv", as_csv(stock_prices(rows=130, stocks=4))))
    settings = ANALYSES["network"].module.Settings(window=100, step=10, model="linear")
    first, second = ANALYSES["network"].long_run(tables, settings).labels[:2]
    between = str(datetime.date.fromisoformat(second) - datetime.timedelta(1))
    assert first in Section.of(api.Item(tables, replace(settings, date=between))).verdict
    for date in ("2001-01-01", "2030-01-01", "soon", "row 7"):
        assert (
            "No network is dated"
            in Section.of(api.Item(tables, replace(settings, date=date))).error
        )


@pytest.mark.exhaustive
def test_automatic_comments_are_written_again_and_the_users_words_stay():
    prices = stock_prices(stocks=3)
    older, newer = (session_with(a=frame).workspace(None) for frame in (prices[:1000], prices))
    expected = {check.name: check.reason for check in screen(newer)}
    checks = [check for check in screen(older) if check.item]
    assert any(check.reason != expected[check.name] for check in checks)
    for check in checks:
        item = replace(check.item, comment=f"{check.reason} I agree.")
        (item,) = archive.from_bytes(archive.to_bytes(api.Review(older, items=(item,)))).items
        assert item.remark.text == check.reason
        assert Section.of(item.on_tables(newer)).item.comment == f"{expected[check.name]} I agree."
        rewritten = replace(item, comment="My words.").on_tables(newer)
        assert Section.of(rewritten).item.comment == "My words."
        assert rewritten.comment_is_older
        assert not replace(item, comment=check.reason).on_tables(newer).comment_is_older


@pytest.mark.parametrize(
    ("key", "sentence"),
    [
        ("tails", "The record is too short to say whether a tail has grown."),
        ("tails", "No series' tail is much larger than it used to be."),
        ("tails", "The tail has grown for 3 of 1,200 series."),
        ("comparison", "The later half of the record looks like the earlier one."),
        ("comparison", "The distribution has changed, and its lower tail is 40% larger."),
        ("loss_law", "S1 stands 12.5% below its peak, further than 80% of the time."),
        ("network", "The firms' tails are clearly connected, 12% more so than one window earlier."),
        ("covar", "A rolling historical VaR would not have held up."),
    ],
)
def test_the_automatic_comments_of_the_first_format_are_known_by_their_words(key, sentence):
    tables = api.workspace(Source.from_file("a.csv", as_csv(OLDER)))
    assert format_1.remark_in(key, f"{sentence} I agree.", tables).text == sentence
    assert format_1.remark_in(key, f"I agree. {sentence}", tables) is None


def test_the_date_range_outlasts_uploads_which_say_what_it_leaves_out():
    dashboard = Dashboard().upload(as_csv(OLDER)).set("data.end", OLDER.index[249].date())
    dashboard.upload(as_csv(PRICES.add_prefix("B ")), "more.csv")
    assert dashboard.widget("data.end").value == OLDER.index[249].date()
    assert "leaves out 150 rows of more.csv" in dashboard.text("markdown")


def test_a_file_with_the_same_columns_is_offered_as_a_replacement():
    dashboard = Dashboard().upload(as_csv(OLDER), "nov.csv").correct("Frequency", "Weekly")
    dashboard.go("matching").set("matching.target", "S2").upload(as_csv(PRICES), "dec.csv")
    dashboard.correct("The numbers are", "Other values")
    assert dashboard.press(literal("Replace nov.csv")).tables == ["dec.csv"]
    assert "400 rows, 2015-01-01 to 2016-07-13, weekly" in dashboard.text("markdown")
    assert dashboard.session.sources["dec.csv"].kinds["S1"] == "value"
    dashboard.correct("The numbers are", "Prices")
    assert dashboard.go("matching").widget("matching.target").value == "S2"
    dashboard.upload(as_csv(PRICES.pct_change()), "returns.csv")
    assert "newer version" not in dashboard.text("markdown")


def test_choices_that_a_newer_file_cannot_honour_return_with_undo():
    dashboard = Dashboard().upload(as_csv(OLDER)).go("tails").set("tails.series", ["S1", "S2"])
    dashboard.upload(as_csv(PRICES.drop(columns="S1")))
    assert dashboard.go("tails").widget("tails.series").value == ["S2"]
    assert "These data lack S1, so your choice is set aside." in dashboard.text("caption")
    assert dashboard.go("data").press("Undo").go("tails").widget("tails.series").value == [
        "S1",
        "S2",
    ]


def test_files_dropped_with_a_review_outlast_the_question():
    dashboard = Dashboard().upload(as_csv(OLDER), "mine.csv")
    review = archive.to_bytes(session_with(theirs=OLDER).review())
    uploader = dashboard.app.file_uploader[0]
    uploader.upload("desk.tailsight", review).upload("theirs.csv", as_csv(PRICES)).run()
    assert dashboard.press("Open it").tables == ["theirs.csv"]
    assert len(dashboard.session.sources["theirs.csv"].frame) == 400


def test_a_comment_that_was_not_added_is_not_called_saved_or_replaced_unasked():
    dashboard = Dashboard().upload(as_csv(OLDER)).go("report")
    review = dashboard.download("Save review")
    assert "Saved]" in dashboard.text("markdown")
    dashboard.go("tails").set("tails.report.comment", "Half a thought")
    assert "Saved]" not in dashboard.text("markdown")
    assert "Unsaved: a comment not yet added" in dashboard.upload(review, "a.tailsight").text()


def test_the_settings_that_an_opened_finding_displaces_can_be_restored():
    dashboard = Dashboard().upload(as_csv(OLDER)).go("tails").set("tails.tail", 0.05).press("Add")
    dashboard.set("tails.tail", 0.1).go("report").press("Open").go("tails")
    assert dashboard.widget("tails.tail").value == 0.05
    assert dashboard.press("Restore my earlier settings").widget("tails.tail").value == 0.1


def test_a_save_that_fails_is_not_called_saved(monkeypatch):
    dashboard = Dashboard().upload(as_csv(OLDER)).go("report")
    monkeypatch.setattr("tailsight.reviews.bundle.MOST_BYTES", 10)
    dashboard.press("Save review")
    assert "review.tailsight could not be written. The review is too large" in dashboard.text()
    assert dashboard.session.unsaved == ["1 table"]


@pytest.mark.parametrize("front_end", ["dashboard", "rerun"])
def test_an_answer_about_the_decimal_mark_gives_way_to_a_file_written_the_other_way(front_end):
    days = pd.bdate_range("2024-01-01", periods=40, name="Date")
    pnl = pd.DataFrame({"PnL": [(-1) ** day * (231.661 + day) for day in range(40)]}, days)
    older = pnl[:30].to_csv(sep=";", decimal=",", float_format="%.3f").encode()
    newer = pnl.to_csv(float_format="%.3f").encode()
    state = Session()
    (asking,) = changes.load(state, "a.csv", older)
    changes.correct(state, asking, lambda source: source.reread(decimal=","))
    if front_end == "rerun":
        (source,) = state.review().on_new_data({"a.csv": ("a.csv", newer)}).tables.sources
    else:
        (source,) = changes.load(state, "a.csv", newer)
        assert "in another way" in state.history[-1].details[0]
    assert source.frame["PnL"].to_numpy() == pytest.approx(pnl["PnL"].to_numpy())


def test_an_answer_about_the_date_order_gives_way_likewise():
    months = pd.date_range("2024-01-02", periods=12, freq="MS", name="Date") + pd.Timedelta(days=1)
    levels = pd.DataFrame({"A": range(100, 124, 2)}, months)
    older = Source.from_file(
        "a.csv", levels[:9].to_csv(date_format="%d/%m/%Y").encode(), day_first=True
    )
    newer = newer_version(older, "a.csv", levels.to_csv(date_format="%m/%d/%Y").encode())
    assert list(newer.frame.index) == list(months)


def test_values_of_another_size_are_pointed_out():
    state = session_with(a=OLDER)
    changes.load(state, "a.csv", as_csv(OLDER.assign(S2=100 * OLDER["S2"])))
    assert "of another size: S2 (100 times)." in state.history[-1].details[0]


def test_a_finding_stays_about_the_table_and_series_that_were_picked_for_it():
    state = session_with(book=OLDER)
    add(state, "tails")
    add(state, "loss_law")
    verdicts = [Section.of(item).verdict for item in state.items]
    pnl = 1e5 * stock_prices(rows=900, stocks=8).pct_change().add_suffix(" PnL")
    changes.load(state, "pnl.csv", as_csv(pnl))
    redone(state)
    assert [Section.of(item).verdict for item in state.items] == verdicts

    state = session_with(book=OLDER)
    add(state, "loss_law")
    subject = api.resolve("loss_law", state.workspace(None)).series
    changes.load(state, "book.csv", as_csv(PRICES.drop(columns=subject)))
    assert f"no series named {subject}" in Section.of(redone(state)).error


def test_one_sheets_newer_file_leaves_the_other_sheets():
    state = Session()
    changes.load(state, "all.xlsx", workbook(A=OLDER, B=OLDER.add_prefix("B ")))
    changes.load(state, "a.csv", as_csv(PRICES), "all.xlsx")
    assert list(state.sources) == ["a.csv", "all.xlsx: B"]


def test_files_uploaded_together_are_listed_and_undone_together():
    others = PRICES.add_prefix("B ")
    dashboard = Dashboard().upload(as_csv(OLDER), "a.csv").upload(as_csv(others[:300]), "b.csv")
    uploader = dashboard.app.file_uploader[0].upload("a.csv", as_csv(PRICES.drop(columns="S1")))
    uploader.upload("b.csv", as_csv(others.assign(New=others["B S1"]))).run()
    assert "Columns lost: S1." in dashboard.text("markdown")
    assert "Columns gained: New." in dashboard.text("markdown")
    sources = dashboard.press("Undo").session.sources.values()
    assert [len(source.frame) for source in sources] == [300, 300]


def test_each_file_that_a_new_one_resembles_is_offered():
    dashboard = Dashboard().upload(as_csv(OLDER), "a.csv").upload(as_csv(2 * OLDER), "b.csv")
    dashboard.press("Keep both").upload(as_csv(PRICES), "c.csv")
    assert dashboard.press(literal("Replace b.csv")).tables == ["a.csv", "c.csv"]


@pytest.mark.sweep(every=5)
@pytest.mark.parametrize("key", ANALYSES)
def test_every_analysis_is_redone_on_the_successors_of_its_tables(key):
    state, analysis = Session(), ANALYSES[key]
    contents = [as_csv(frame) for frame in suited(key, stock_prices(stocks=4))]
    for number, content in enumerate(contents):
        changes.load(state, f"old{number}.csv", content)
    add(state, key)
    resolved = analysis.resolve(state.items[0].tables, state.items[0].settings)
    finding_changes.add_item(state, replace(state.items[0], settings=resolved))
    for number, content in enumerate(contents):
        changes.load(state, f"new{number}.csv", content, f"old{number}.csv")
    redone(state)
    assert state.items[0].settings == analysis.module.Settings()
    for item in state.items:
        now = analysis.resolve(item.tables, item.settings).to_json()
        assert now == re.sub(r"old(\d\.csv)", r"new\1", resolved.to_json())
