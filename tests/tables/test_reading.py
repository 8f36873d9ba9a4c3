import gzip
import io
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from analytics import AmbiguousInputError, InputError, read_table

FILES = Path(__file__).parent / "files"
CLEAN = pd.read_csv(FILES / "clean.csv", index_col=0, parse_dates=True)
TEXT = (FILES / "clean.csv").read_text()


def read(text, **options):
    return read_table(text.encode(), **options)


def assert_clean(table):
    pd.testing.assert_frame_equal(table.frame, CLEAN, check_names=False, check_exact=True)


@pytest.mark.parametrize(
    "name", ["clean.csv", "german-excel.csv", "unicode-text.txt", "three-header-rows.csv"]
)
def test_files_that_hold_the_clean_table(name):
    assert_clean(read_table(FILES / name))


@pytest.mark.parametrize(
    "content",
    [
        TEXT.replace("\n", "\r").encode(),
        TEXT.replace(",", "\t").encode("utf-16-le"),
        TEXT.replace(",", "   ").encode(),
        TEXT.replace(",", " | ").encode(),
        TEXT.replace("\n", ",\n\n").encode(),
        TEXT.replace("1012.5", "\uff11\uff10\uff11\uff12\uff0e\uff15").encode(),
        gzip.compress(TEXT.encode("utf-8-sig")),
        f"sep=;\n{TEXT.replace(',', ';')}".encode(),
        f"Prices\n{TEXT}Source: a vendor\n".encode(),
        f"Prices, in dollars\nExported,2024-02-01\n\n{TEXT}Average,1009.9,48.5\n".encode(),
        TEXT.replace("2024-01-16", "Date,AAA,BBB\n2024-01-16").encode(),
        (TEXT + TEXT.splitlines()[-1]).encode(),
        CLEAN[::-1].to_csv().encode(),
        CLEAN.to_parquet(),
        CLEAN.reset_index().to_parquet(),
        CLEAN.tz_localize("Asia/Tokyo").to_parquet(),
        CLEAN.set_axis(CLEAN.index.date).to_parquet(),
        CLEAN.reset_index().astype(str).to_parquet(),
        pd.concat({"Close": CLEAN, "Open": 2 * CLEAN}, axis=1).to_parquet(),
    ],
    ids=lambda content: str(len(content)),
)
def test_other_ways_to_save_it(content):
    assert_clean(read_table(content))


@pytest.mark.parametrize(
    "form",
    ["%d.%m.%Y", "%m/%d/%y", "%d/%m/%Y", "%Y%m%d", "%Y/%m/%d", "%d%b%Y", "%B %d, %Y",
     "%a, %d %b %Y", "%Y-%m-%dT00:00:00Z", "%m/%d/%Y 12:00 AM", "%Y年%m月%d日"],
)  # fmt: skip
def test_date_spellings(form):
    assert_clean(read(CLEAN.set_axis(CLEAN.index.strftime(form)).to_csv()))


@pytest.mark.parametrize(
    ("cells", "first", "last"),
    [
        ("45301 45302", "2024-01-10", "2024-01-11"),
        ("1704844800 1704931200", "2024-01-10", "2024-01-11"),
        ("2024-01 2024-02", "2024-01-31", "2024-02-29"),
        ("2023Q4 2024Q1", "2023-12-31", "2024-03-31"),
        ("31-Dec-62 02-Jan-63", "1962-12-31", "1963-01-02"),
        ("2024-03-08T00:00-05:00 2024-03-11T00:00-04:00", "2024-03-08", "2024-03-11"),
        ("2024-11-03T01:30-04:00 2024-11-03T01:00-05:00", "2024-11-03 05:30", "2024-11-03 06:00"),
    ],
)
def test_dates_as_numbers_periods_and_zoned_times(cells, first, last):
    table = read("Date,A\n" + "".join(f"{cell},1.5\n" for cell in cells.split()))
    assert list(table.frame.index) == [pd.Timestamp(first), pd.Timestamp(last)]


@pytest.mark.parametrize(
    ("cell", "value"),
    [
        ("$1,234.50", 1234.5), ("(1,234.50)", -1234.5), ("12.5-", -12.5), ("−3.5", -3.5),
        ("1'234.5", 1234.5), ("1 234.5 EUR", 1234.5), ("-2.11%", -0.0211), ("68.18K", 68180),
        ("1.5e-3", 0.0015), ("12,34,567.5", 1234567.5), ("+.5", 0.5), ("#DIV/0!", np.nan),
        ("#N/A Invalid Security", np.nan), ("-999", np.nan), ("inf", np.inf),
    ],
)  # fmt: skip
def test_number_spellings(cell, value):
    np.testing.assert_equal(read(f'A,B\n1.25,1\n"{cell}",2\n2.5,3\n').frame["A"][1], value)


def test_a_loss_of_999_among_other_losses_is_no_missing_code():
    assert read("A,B\n-999,1\n-950,2\n400,3\n").frame["A"][0] == -999


def test_workbooks_offer_their_other_sheets():
    stream = io.BytesIO()
    with pd.ExcelWriter(stream, engine="xlsxwriter") as book:
        CLEAN[:2].to_excel(book, sheet_name="Short")
        CLEAN.to_excel(book, sheet_name="Prices", startrow=2, startcol=1)
    table = read_table(stream)
    assert_clean(table)
    assert table.parts == ("Short", "Prices")
    assert len(read_table(stream, part="Short").frame) == 2


def test_another_field_can_be_chosen():
    table = read_table(FILES / "three-header-rows.csv")
    assert table.fields == ("Close", "Volume")
    assert "Close" in table.notes[0]
    assert read_table(FILES / "three-header-rows.csv", field="Volume").frame["BBB"].iloc[0] == 54000


def test_web_download():
    frame = read_table(FILES / "web-download.csv").frame
    assert list(frame["Price"]) == list(CLEAN["AAA"])
    assert (frame["Vol."].iloc[0], frame["Change %"].iloc[2]) == (68180, -0.0211)
    assert frame.isna().sum().sum() == 1


def test_long_form_keeps_the_ticker_na():
    frame = read_table(FILES / "long-form.csv").frame
    pd.testing.assert_frame_equal(frame, CLEAN.rename(columns={"BBB": "NA"}), check_names=False)


def test_stacked_tables_never_merge():
    table = read_table(FILES / "stacked-tables.csv")
    assert table.frame.shape == (4, 2)
    assert table.frame.isna().sum().sum() == 1
    annual = read_table(FILES / "stacked-tables.csv", part=table.parts[1]).frame
    assert list(annual["Big"]) == [-18.1, 26.3]


def test_a_dot_is_a_gap():
    rates = read_table(FILES / "dot-for-missing.csv").frame["RATE"]
    np.testing.assert_equal(rates.to_numpy(), [5.22, 5.21, np.nan, 5.23])


def test_a_date_column_per_security():
    frame = read_table(FILES / "date-per-security.xlsx").frame
    gaps = {name: list(column.index[column.isna()].day) for name, column in frame.items()}
    assert len(frame) == 6
    assert gaps == {"AAA US Equity": [15], "BBB LN Equity": [11, 17]}


def test_ambiguous_dates_are_asked_about():
    with pytest.raises(AmbiguousInputError, match=r"day_first=True \(1 February 2024"):
        read_table(FILES / "ambiguous-dates.csv")
    for day_first, month in ((True, 2), (False, 1)):
        table = read_table(FILES / "ambiguous-dates.csv", day_first=day_first)
        assert table.frame.index[0].month == month


def test_ambiguous_numbers_are_asked_about():
    text = "A;B\n1,250;2,500\n1,375;2,625\n"
    with pytest.raises(AmbiguousInputError, match="decimal"):
        read(text)
    assert [read(text, decimal=mark).frame["A"][0] for mark in ",."] == [1.25, 1250]


def test_a_stray_word_is_reported_with_its_line():
    table = read(TEXT.replace("998.75", "closed"))
    assert table.frame["AAA"].isna().sum() == 1
    assert table.notes == ('AAA: not a number, so read as a gap: "closed" on line 4.',)


@pytest.mark.parametrize(
    ("text", "columns", "rows"),
    [
        ("1.5,2.5\n3.5,4.5\n", ["Column 1", "Column 2"], 2),
        ("Date,7203,6758\n2024-01-10,1,2\n2024-01-11,3,4\n", ["7203", "6758"], 2),
        ("0,1,2\n0.5,0.1,0.2\n0.7,0.3,0.4\n", ["0", "1", "2"], 2),
        ("A, A ,B\n1,2,3\n", ["A", "A (2)", "B"], 1),
        ("Loss\n1,5\n2,25\n", ["Loss"], 2),
        ("Net loss\n1.5\n2.25\n", ["Net loss"], 2),
        ("Ticker,Sector\nAAA,Banks\nBBB,Energy\n", ["Ticker", "Sector"], 2),
        ("A,B\nNA,NA\n1,2\nNA,NA\n3,4\n", ["A", "B"], 4),
    ],
)
def test_headers(text, columns, rows):
    frame = read(text).frame
    assert (list(frame.columns), len(frame)) == (columns, rows)


def test_the_date_column_can_be_chosen_or_declined():
    text = "Traded,A,Settled\n2024-01-10,1,2024-01-12\n2024-01-11,2,2024-01-15\n"
    assert read(text).frame.index.name == "Traded"
    assert read(text, date_column="Settled").frame.index[1] == pd.Timestamp("2024-01-15")
    assert list(read(text, date_column=False).frame.columns) == ["Traded", "A", "Settled"]
    with pytest.raises(InputError, match="does not hold dates"):
        read(text, date_column="A")


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "empty"),
        (b"Date,AAA\n", "no rows"),
        (b"%PDF-1.4 1 2", "not a table"),
        (b'[{"a": 1}]', "not a table"),
        (b"PK\x03\x04 broken", "workbook is damaged"),
        (b"PAR1 broken", "Parquet file is damaged"),
        (gzip.compress(TEXT.encode(), mtime=0)[:30], "gzip file is damaged"),
        (TEXT.replace("1020.25", "1,020.25").encode(), "Line 3 has 4 cells"),
        (TEXT.replace("1012.5", '"1012.5').encode(), "never closed"),
        (b"Date,A\n13/01/2024,1\n01/14/2024,2\n", "mixes day-first"),
        (Path("no-such-file.csv"), "Cannot open"),
    ],
)
def test_refusals_name_the_cause(content, message):
    with pytest.raises(InputError, match=message):
        read_table(content)


@pytest.mark.parametrize("path", sorted(FILES.glob("*.*")), ids=lambda path: path.name)
def test_damaged_files_give_a_table_or_a_plain_message(path, rng):
    original = path.read_bytes()
    for _ in range(12):
        content = bytearray(original)
        for position in rng.integers(0, len(content) - 8, 3):
            content[position : position + rng.integers(4)] = (
                rng.choice(list(b',;\n" .-/0a'), 1).astype(np.uint8).tobytes()
            )
        try:
            frame = read_table(bytes(content)).frame
        except InputError:
            continue
        assert frame.columns.is_unique
        assert frame.index.is_monotonic_increasing
        assert frame.index.is_unique


@pytest.mark.parametrize("header", [None, True])
@pytest.mark.parametrize("title", [b"", b"Exported for the desk\n"])
def test_one_series_on_an_unnamed_index_keeps_its_name_and_its_first_row(header, title):
    content = b",Close\n2024-01-15,100.5\n2024-01-16,101\n2024-01-17,99\n"
    frame = read_table(title + content, header=header).frame
    assert frame.to_dict("list") == {"Close": [100.5, 101, 99]}
