"""Only a series has one row a date, and every row that goes is counted."""

import numpy as np
import pandas as pd
import pytest

from analytics import read_table
from analytics.tables import codes
from analytics.tables.notes import (
    CURRENCY_CELLS,
    FIELD_READ,
    PERCENT_CELLS,
    REPEATED_DATES,
    SPREAD,
    as_note,
    with_code,
)
from tests.tables.test_reading import FILES, TEXT, read

DAYS = pd.bdate_range("2022-01-03", periods=200)


def rows_accounted_for(table):
    spread = with_code(table.notes, SPREAD)
    used = int(spread[0].detail) if spread else len(table.frame)
    return used + sum(as_note(note).rows for note in table.notes)


def scattered(rng, span, count=200):
    return pd.Timestamp("2020-01-01") + pd.to_timedelta(rng.integers(span, size=count), "D")


def distinct(rng, count=200):
    return pd.Timestamp("2020-01-01") + pd.to_timedelta(rng.permutation(2000)[:count], "D")


def sizes(rng, count=200):
    return rng.lognormal(8, 1, count).round(2)


def prices(rng, count=200):
    return (50 * np.exp(rng.normal(0, 0.01, count).cumsum())).round(2)


def numbered(word):
    return [f"{word}{number}" for number in range(200)]


FEW_REPEATS = DAYS[:195].append(DAYS[10:60:10])
LISTS = {
    "claims with many repeats": lambda rng: {"Date": scattered(rng, 80), "Claim": sizes(rng)},
    "claims with few repeats": lambda rng: {"Datum": scattered(rng, 3000), "Höhe": sizes(rng)},
    "claims with no repeats": lambda rng: {"Date": distinct(rng), "x": sizes(rng)},
    "claims on nearly every day": lambda rng: {"Date": FEW_REPEATS, "x": -sizes(rng)},
    "events by category": lambda rng: {
        "Date": scattered(rng, 250),
        "Line": rng.choice(list("ABCDEFGHIJKLMNOP"), 200),
        "Amount": sizes(rng),
    },
    "trades' results": lambda rng: {
        "Date": scattered(rng, 150),
        "Ticker": rng.choice(numbered("T")[:30], 200),
        "PnL": rng.normal(size=200),
    },
    "trades with no name": lambda rng: {"Date": scattered(rng, 900), "x": rng.normal(size=200)},
    "numbered trades": lambda rng: {
        "Trade ID": np.arange(200),
        "Date": FEW_REPEATS,
        "PnL": rng.normal(size=200),
    },
    "holdings at two dates": lambda rng: {
        "Date": DAYS[:2].repeat(100),
        "Ticker": numbered("T")[:100] * 2,
        "Quantity": sizes(rng),
        "Price": sizes(rng),
    },
    "loans, one a day": lambda rng: {"loan_id": numbered("L"), "Date": DAYS, "x": sizes(rng)},
    "loans by maturity": lambda rng: {"Fälligkeit": DAYS, "x": sizes(rng)},
    "loans with two dates": lambda rng: {
        "Originated": DAYS,
        "Amount": sizes(rng),
        "Maturity": distinct(rng),
        "Rate": rng.random(200),
    },
    "applicants": lambda rng: {"Date": DAYS, "Age": sizes(rng), "Default": rng.integers(0, 2, 200)},
    "people": lambda rng: {"date_of_birth": DAYS, "Income": sizes(rng)},
    "named rows": lambda rng: {"Who": numbered("P"), "When": distinct(rng), "x": prices(rng)[::-1]},
    "a date for some only": lambda rng: {"Closed": DAYS.where(DAYS.day < 9), "x": sizes(rng)},
    "two measures for each desk": lambda rng: {
        "Date": DAYS[:50].repeat(4),
        "Desk": list("ABCD") * 50,
        "PnL": rng.normal(size=200),
        "VaR": sizes(rng),
    },
    "obligors by quarter": lambda rng: {
        "Date": DAYS[:4].repeat(50),
        "Firm": numbered("F")[:50] * 4,
        "Exposure": sizes(rng),
        "PD": rng.random(200),
    },
}


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("name", LISTS)
def test_lists_keep_every_row_and_column(name, seed):
    frame = pd.DataFrame(LISTS[name](np.random.default_rng(seed)))
    table = read(frame.to_csv(index=False))
    assert isinstance(table.frame.index, pd.RangeIndex)
    assert table.frame.shape == frame.shape
    assert len(table.frame.select_dtypes("datetime").columns) >= 1
    assert not any(as_note(note).warns for note in table.notes)


SERIES = {
    "prices": lambda rng: {"Date": FEW_REPEATS.sort_values(), "A": prices(rng)},
    "returns": lambda rng: {"Date": FEW_REPEATS, "A": rng.normal(size=200)},
    "a price and its volume": lambda rng: {
        "Date": FEW_REPEATS.sort_values(),
        "Close": prices(rng),
        "Volume": sizes(rng),
    },
    "thinly traded": lambda rng: {"Date": scattered(rng, 2000).sort_values(), "A": prices(rng)},
    "daily losses": lambda rng: {"Date": DAYS, "Loss": sizes(rng)},
    "with an id and remarks": lambda rng: {
        "id": np.arange(200),
        "Date": DAYS,
        "Note": numbered("n"),
        "A": rng.normal(size=200),
    },
    "with a settlement date": lambda rng: {
        "Traded": DAYS,
        "A": prices(rng),
        "Settled": DAYS + pd.offsets.BDay(2),
        "B": prices(rng),
    },
}


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("name", SERIES)
def test_series_have_one_row_a_date_and_count_the_rest(name, seed):
    frame = pd.DataFrame(SERIES[name](np.random.default_rng(seed)))
    table = read(frame.to_csv(index=False))
    assert list(table.frame.index) == sorted(set(frame.select_dtypes("datetime").iloc[:, 0]))
    assert rows_accounted_for(table) == 200


@pytest.mark.parametrize(
    ("name", "rows"), [("loss-events.csv", 200), ("obligors-by-maturity.csv", 20)]
)
def test_a_desks_lists(name, rows):
    assert list(read_table(FILES / "desk" / name).frame.index) == list(range(rows))


def test_options_override_the_guess(rng):
    events = (FILES / "desk/loss-events.csv").read_text()
    table = read(events, keep_repeats=False)
    assert table.frame.index.is_unique
    assert len(table.frame) < rows_accounted_for(table) == 200
    assert len(read_table(FILES / "vendors/october_as_january.csv", keep_repeats=True).frame) == 60
    loans = pd.DataFrame(LISTS["loans by maturity"](rng)).to_csv(index=False)
    assert list(read(loans, date_column="Fälligkeit").frame.index) == list(DAYS)
    holdings = pd.DataFrame(LISTS["holdings at two dates"](rng)).to_csv(index=False)
    assert read(holdings, reshape=True).frame.shape == (2, 100)


def test_only_repeats_that_differ_warn():
    table = read_table(FILES / "vendors/october_as_january.csv")
    assert [(note.rows, note.warns) for note in with_code(table.notes, REPEATED_DATES)] == [
        (5, True)
    ]
    table = read(TEXT + TEXT.partition("\n")[2] + "Average,1,2\n")
    counts = {note.code: note.rows for note in map(as_note, table.notes) if note.rows}
    assert counts == {codes.DUPLICATE_ROWS: 5, codes.NO_DATE: 1}
    assert not any(as_note(note).warns for note in table.notes)


def test_equal_claims_on_one_day_both_count_and_their_total_does_not():
    text = (
        "Date,Claim\n2024-01-03,500\n2024-01-03,500\n2024-02-20,90\n2024-02-21,7000\nSumme,8090\n"
    )
    table = read(text)
    assert table.frame["Claim"].tolist() == [500, 500, 90, 7000]
    assert rows_accounted_for(table) == 5


@pytest.mark.parametrize(("value", "rows"), [(25, 4), (60, 3)])
def test_a_firm_named_total_is_told_from_a_total_by_its_value(value, rows):
    text = f"Name,Land,Value\nAXA,FR,10\nBNP,FR,20\nSAP,DE,30\nTotal,FR,{value}\n"
    assert len(read(text).frame) == rows


@pytest.mark.parametrize("value", ["Loss", "Value", "x"])
def test_a_long_table_is_spread_and_counts_its_clashes(value, rng):
    frame = pd.DataFrame({"Date": DAYS[:50].repeat(4), "Desk": list("ABCD") * 50})
    frame[value] = sizes(rng)
    extra = [frame[:2], frame[2:5].assign(**{value: 1.5}), frame[:1].assign(Date=pd.NaT)]
    table = read(pd.concat([frame, *extra]).to_csv(index=False))
    assert table.frame.shape == (50, 4)
    assert with_code(table.notes, REPEATED_DATES)[0].rows == 3
    assert rows_accounted_for(table) == 206


def test_a_long_table_of_mixed_frequencies_is_spread(rng):
    months = pd.date_range("2022-01-31", periods=9, freq="ME")
    frame = pd.DataFrame({"Date": [*DAYS, *DAYS, *months, *months, *months]})
    frame["What"] = np.repeat(list("ABCDE"), [200, 200, 9, 9, 9])
    table = read(frame.assign(x=rng.normal(size=len(frame))).to_csv(index=False))
    assert table.frame.count().tolist() == [200, 200, 9, 9, 9]


def test_signs_follow_their_cells_into_the_final_columns():
    cells = {"A": "$1.5", "B": "€2.5", "C": "3%", "D": "$4"}
    rows = [f"{day:%Y-%m-%d},{key},{cell},1%\n" for day in DAYS[:4] for key, cell in cells.items()]
    notes = read("Date,Ticker,Price,Change\n" + "".join(rows)).notes
    currencies = {note.detail: note.columns for note in with_code(notes, CURRENCY_CELLS)}
    assert currencies == {"$": ("A", "D"), "€": ("B",)}
    assert [note.columns for note in with_code(notes, PERCENT_CELLS)] == [("C",)]
    assert with_code(notes, FIELD_READ)[0].columns == tuple(cells)
    assert not with_code(notes, codes.MIXED_UNITS)


def test_a_note_holds_all_its_columns_though_it_names_few():
    (note,) = with_code(read_table(FILES / "desk/many-percent-columns.csv").notes, PERCENT_CELLS)
    assert (len(note.columns), note.columns[-1]) == (7, "Recovery %")


@pytest.mark.parametrize(
    "text", ["A,B\n$1.5,1\n€2.5,2\n", "A,B\n1.5%,1\n2.5,2\n", TEXT.rpartition(",")[0]]
)
def test_doubts_that_a_result_must_repeat(text):
    assert sum(as_note(note).warns for note in read(text).notes) == 1
