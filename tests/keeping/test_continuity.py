"""Newer files whose sheets, layout or units have changed, alike on the page and in `rerun`."""

import io
import zipfile

import numpy as np
import pytest

from analytics import InputError
from tailsight import api
from tailsight.data.sources import Source
from tailsight.exports.document import Section
from tailsight.reviews import archive
from tailsight.ui import changes
from tailsight.ui.state import Session
from tests.data import as_csv
from tests.keeping.test_newer_files import OLDER, PRICES, add, redone, workbook

RETURNS = PRICES.pct_change().iloc[1:]
PNL = (1e6 * RETURNS).round()
EQUITIES, RATES = PNL[["S1"]].set_axis(["PnL"], axis=1), 3 * PNL[["S2"]].set_axis(["PnL"], axis=1)


def shortfall(values):
    """The mean loss in the worst 2.5% of rows, from its definition."""
    ordered, count = np.sort(values), 0.025 * len(values)
    whole = int(count)
    return -(ordered[:whole].sum() + (count - whole) * ordered[whole]) / count


def reported_shortfall(section):
    """Of the first series in the finding's main table."""
    return section.tables[0].frame.filter(regex="(?i)shortfall").iloc[0, 0]


def with_a_damaged_sheet(content, number):
    damaged = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(content)) as sound, zipfile.ZipFile(damaged, "w") as copy:
        for name in sound.namelist():
            member = sound.read(name)
            copy.writestr(name, member[:900] if name.endswith(f"sheet{number}.xml") else member)
    return damaged.getvalue()


def session_on(name, content, correction=None, **settings):
    """A table, perhaps corrected, and a finding of Tail measures on it."""
    state = Session()
    source, *_ = changes.load(state, name, content)
    if correction:
        changes.correct(state, source, correction)
    add(state, "tails", **settings)
    return state


@pytest.fixture(params=["dashboard", "rerun"])
def next_month(request):
    """Gives the finding on the newer file, as it is once saved and opened again."""

    def replace_and_redo(state, name, content):
        old = next(iter(state.sources.values())).file
        if request.param == "dashboard":
            changes.load(state, name, content, old)
            redone(state)
            review = state.review()
        else:
            saved = archive.from_bytes(archive.to_bytes(state.review()))
            review = saved.on_new_data({old: (name, content)})
        return Section.of(archive.from_bytes(archive.to_bytes(review)).items[0])

    return replace_and_redo


@pytest.mark.parametrize(
    ("older", "newer", "rows"),
    [
        ({"Equities": EQUITIES[:200]}, {"Rates": RATES, "Equities": EQUITIES[200:]}, 200),
        ({"July": EQUITIES[:200]}, {"Rates": RATES, "August": EQUITIES}, 0),
        ({"A": EQUITIES[:200], "B": OLDER}, {"A": PRICES, "B": EQUITIES}, 0),
        ({"A": EQUITIES[:200], "B": RATES[:200]}, {"C": RATES, "D": EQUITIES}, 0),
        ({"A": EQUITIES[:200], "B": RATES[:200]}, {"A": RATES, "B": EQUITIES}, 0),
        (
            {"Equity Jan": EQUITIES[:200], "Rates Jan": RATES[:200]},
            {"Credit Feb": 2 * RATES[200:], "Rates Feb": RATES[200:], "Equity Feb": EQUITIES[200:]},
            200,
        ),
    ],
    ids=[
        "a lone sheet, by name",
        "by values",
        "swapped",
        "both renamed",
        "same headings, swapped",
        "by a word",
    ],
)
def test_a_finding_stays_with_its_desk(next_month, older, newer, rows):
    table = f"old.xlsx: {next(iter(older))}" if len(older) > 1 else None
    section = next_month(
        session_on("old.xlsx", workbook(**older), table=table), "new.xlsx", workbook(**newer)
    )
    assert reported_shortfall(section) == pytest.approx(shortfall(EQUITIES["PnL"][rows:]))
    assert not [warning for warning in section.warnings if "new.xlsx" in warning]


def test_two_sheets_that_fit_equally_well_give_a_warning(next_month):
    state = session_on("old.csv", as_csv(EQUITIES[:200]))
    section = next_month(state, "new.xlsx", workbook(A=RATES[200:], B=EQUITIES[200:]))
    assert "though new.xlsx: B would fit as well" in " ".join(section.warnings)


def test_a_sheet_that_fits_by_its_headings_alone_gives_a_warning(next_month):
    state = session_on("old.xlsx", workbook(**{"Equity desk": EQUITIES[:200]}))
    newer = workbook(**{"Credit desk": RATES[200:], "Prices": PRICES})
    section = next_month(state, "new.xlsx", newer)
    assert "share neither their name nor their values" in " ".join(section.warnings)


def test_a_finding_whose_file_was_removed_waits_for_one_like_it():
    state = session_on("january.csv", as_csv(OLDER), table="january.csv")
    changes.load(state, "pnl.csv", as_csv(EQUITIES))
    redone(state)
    changes.remove_table(state, "january.csv")
    assert "no table named january.csv" in Section.of(redone(state)).error
    changes.undo(state, state.history[-1])
    changes.load(state, "february.csv", as_csv(PRICES))
    assert Section.of(redone(state)).findings.account.used == ["february.csv"]


def test_a_finding_whose_sheet_is_gone_takes_no_other(next_month):
    state = session_on("old.xlsx", workbook(Equities=EQUITIES, Rates=RATES[:300]))
    section = next_month(state, "new.xlsx", workbook(Rates=RATES))
    assert "no table named old.xlsx: Equities" in section.error


def test_a_damaged_sheet_is_not_taken_for_gone_and_results_warn_of_it():
    state = session_on("old.xlsx", workbook(Prices=OLDER, Equities=EQUITIES[:200]))
    newer = with_a_damaged_sheet(workbook(Prices=PRICES, Equities=EQUITIES), 2)
    with pytest.raises(InputError, match='"Equities" is damaged'):
        state.review().on_new_data({"old.xlsx": ("new.xlsx", newer)})
    changes.load(state, "new.xlsx", newer, "old.xlsx")
    assert len(state.sources["old.xlsx: Equities"].frame) == 200
    findings = api.answer("tails", api.workspace(*Source.from_sheets("new.xlsx", newer)))
    assert '"Equities" is damaged' in " ".join(findings.warnings)


@pytest.mark.parametrize(
    ("before", "options"),
    [
        (lambda text: f"Desk report\nDraft\n{text}".encode(), {"skip_lines": 2}),
        (lambda text: text.encode("cp1252"), {"encoding": "cp1252"}),
        (lambda text: text.replace(",", ";").encode(), {"separator": ";"}),
        (lambda text: text.replace("Date", "Day").encode(), {"date_column": "Day"}),
    ],
    ids=["preamble", "encoding", "separator", "date column"],
)
def test_an_option_that_loses_headings_gives_way(next_month, before, options):
    losses = PNL[["S1", "S2"]].rename(columns={"S1": "Résultat"})
    state = session_on(
        "old.csv",
        before(losses[:200].to_csv()),
        lambda source: source.reread(**options).with_meanings({"Résultat": {"role": "loss"}}),
        series=("Résultat",),
    )
    section = next_month(state, "new.csv", losses.to_csv().encode())
    assert reported_shortfall(section) == pytest.approx(shortfall(-losses["Résultat"]))


def in_percent():
    return session_on(
        "old.csv",
        as_csv(100 * RETURNS[["S1"]][:200]),
        lambda source: source.with_kinds({"S1": "percent"}),
    )


@pytest.mark.parametrize(
    ("write", "first_row"),
    [("{:.8f}".format, 0), ("{:.6%}".format, 0), ("{:.6%}".format, 200)],
    ids=["fractions", "percent signs", "percent signs on new dates"],
)
def test_a_stated_unit_gives_way_to_the_one_that_continues_the_table(next_month, write, first_row):
    newer = RETURNS[["S1"]][first_row:]
    section = next_month(in_percent(), "new.csv", newer.map(write).to_csv().encode())
    assert f"{100 * shortfall(newer['S1']):.2f}%" in section.verdict
    assert "Check the unit" not in " ".join(section.warnings)


def test_a_unit_that_the_dates_cannot_settle_is_kept_with_a_warning(next_month):
    section = next_month(in_percent(), "new.csv", as_csv(RETURNS[["S1"]][200:]))
    assert section.item.tables.sources[0].meanings["S1"].unit == "percent"
    assert "Check the unit" in " ".join(section.warnings)


def test_correcting_the_column_ends_the_warning():
    state = in_percent()
    (newer,) = changes.load(state, "old.csv", as_csv(RETURNS[["S1"]][200:]))
    changes.correct(state, newer, lambda source: source.with_kinds({"S1": "return"}))
    assert "Check the unit" not in " ".join(Section.of(redone(state)).warnings)


@pytest.mark.parametrize(
    ("corrected", "role", "warning"),
    [(["S1", "S2"], "loss", "also applies to S3"), (["S1"], "pnl", "Check the meaning of S3")],
)
def test_a_new_column_takes_only_what_was_said_of_all(next_month, corrected, role, warning):
    losses = {name: {"role": "loss"} for name in corrected}
    state = session_on(
        "old.csv", as_csv(PNL[["S1", "S2"]][:200]), lambda source: source.with_meanings(losses)
    )
    section = next_month(state, "new.csv", as_csv(PNL[["S1", "S2", "S3"]]))
    assert section.item.tables.sources[0].meanings["S3"].role == role
    assert warning in " ".join(section.warnings)


@pytest.mark.parametrize(
    ("newer", "warns"),
    [(-EQUITIES, True), (RATES, True), (1.05 * EQUITIES + 0.02 * RATES, False)],
    ids=["reversed", "another desk", "revised"],
)
def test_other_values_on_the_same_dates_give_a_warning(next_month, newer, warns):
    section = next_month(session_on("old.csv", as_csv(EQUITIES[:200])), "new.csv", as_csv(newer))
    assert ("PnL moves differently" in " ".join(section.warnings)) == warns


@pytest.mark.parametrize(("before", "now"), [("BBB+", "BBB-"), ("BBB", "BBB-"), ("P ($)", "P (£)")])
def test_a_sign_or_a_currency_makes_a_heading_another(next_month, before, now):
    state = session_on("old.csv", as_csv(OLDER.rename(columns={"S1": before})), series=(before,))
    section = next_month(state, "new.csv", as_csv(PRICES.rename(columns={"S1": now})))
    assert f"no series named {before}" in section.error


def test_a_file_that_merely_grows_gives_no_warning(next_month):
    state = session_on("old.csv", as_csv(OLDER))
    section = next_month(state, "new.csv", as_csv(PRICES.assign(New=PRICES["S1"][::-1].to_numpy())))
    assert not [warning for warning in section.warnings if "new.csv" in warning]
