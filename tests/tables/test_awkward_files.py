"""Each kind of untidy file gives the clean table, a note on what was done, or a question."""

import io
import zipfile

import numpy as np
import pandas as pd
import pytest

from analytics import AmbiguousInputError, InputError, read_table
from tests.tables.test_reading import CLEAN, TEXT, assert_clean, read


def notes(table):
    return " ".join(table.notes)


@pytest.mark.parametrize(
    ("encoding", "names"),
    [
        ("cp1252", ["Datum", "Société Générale", "Münchener Rück (€)"]),
        ("cp1252", ["Data", "Preço", "Ações"]),
        ("cp1251", ["Дата", "Газпром", "Сбербанк"]),
        ("cp1251", ["Date", "Газпром", "Лукойл"]),
        ("cp932", ["日付", "トヨタ自動車", "ソニー"]),
        ("cp932", ["Date", "トヨタ自動車", "ソニー"]),
        ("gbk", ["日期", "贵州茅台", "工商银行"]),
        ("gbk", ["Date", "中国石油", "招商银行"]),
        ("gb18030", ["Date", "贵州", "B"]),
        ("cp950", ["日期", "台積電", "鴻海"]),
        ("cp949", ["날짜", "삼성전자", "현대차"]),
        ("utf-32", ["Date", "Ελλάδα", "B"]),
    ],
)
def test_code_pages(encoding, names):
    table = read_table(TEXT.replace("Date,AAA,BBB", ",".join(names)).encode(encoding))
    assert [table.frame.index.name, *table.frame] == names


@pytest.mark.parametrize(("encoding", "name"), [("cp949", "삼성전자"), ("cp1250", "Łódź Spółka")])
def test_a_code_page_in_doubt_is_asked_about(encoding, name):
    content = TEXT.replace("AAA", name).encode(encoding)
    with pytest.raises(AmbiguousInputError, match=name) as asked:
        read_table(content)
    assert encoding in asked.value.choices
    assert read_table(content, encoding=encoding).frame.columns[0] == name


def test_a_stray_byte_does_not_garble_the_rest():
    table = read_table(
        TEXT.replace("AAA", "Zürich Société Générale").encode().replace(b"BBB", b"B\xe9")
    )
    assert list(table.frame) == ["Zürich Société Générale", "Bé"]


def zipped(**members):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return buffer.getvalue()


def test_a_zip_of_one_table():
    assert_clean(read_table(zipped(**{"factors.CSV": TEXT})))
    with pytest.raises(InputError, match=r"holds a\.csv and b\.csv"):
        read_table(zipped(**{"a.csv": TEXT, "b.csv": TEXT}))


LONG = CLEAN.melt(var_name="ticker", value_name="ret", ignore_index=False)
DAYS = CLEAN.index


@pytest.mark.parametrize(
    ("text", "note"),
    [
        (CLEAN.T.to_csv(), "exchanged"),
        (
            "Prices\n"
            + CLEAN.T.assign(Unit="USD")
            .iloc[:, [5, 0, 1, 2, 3, 4]]
            .to_csv()
            .replace(" 00:00:00", ""),
            "exchanged",
        ),
        (LONG.assign(size=3)[["ticker", "size", "ret"]].to_csv(), "Read the field ret"),
        (LONG.assign(exchange="X")[::-1].sort_values("ticker").to_csv(), "Spread"),
        (CLEAN.assign(Year=2024, Month=1, Day=DAYS.day).to_csv(index=False), "Made the dates from"),
        (
            CLEAN.assign(Year=2024, Month="Jan", Day=DAYS.day)
            .iloc[:, [2, 3, 4, 0, 1]]
            .to_csv(index=False),
            "Made the dates",
        ),
        (
            CLEAN.assign(Date=DAYS, Dates=DAYS)[["AAA", "Date", "BBB", "Dates"]].to_csv(
                index=False
            ),
            "own date columns",
        ),
        (TEXT.replace("Date,AAA,BBB", "Kind,Price,Index\nDate,AAA,BBB"), "the last names"),
    ],
    ids=range(8),
)
def test_other_shapes(text, note):
    assert_clean(table := read(text))
    assert note in notes(table)


def test_reshaping_can_be_declined():
    assert read(LONG.to_csv(), reshape=False).frame.shape == (10, 3)
    assert read(CLEAN.T.to_csv(), reshape=False).frame.shape == (2, 6)


def test_long_tables_with_numbered_series_two_keys_and_repeats():
    assert list(
        read(
            LONG.assign(ticker=np.repeat([10107, 14593], 5))
            .rename(columns={"ticker": "PERMNO"})
            .to_csv()
        ).frame
    ) == ["10107", "14593"]
    both = pd.concat([LONG.assign(side="bid"), LONG.assign(side="ask")])
    table = read(pd.concat([both, both[:1].assign(ret=7)]).to_csv())
    assert (list(table.frame), table.frame.iloc[0, 0]) == (
        ["AAA bid", "BBB bid", "AAA ask", "BBB ask"],
        7,
    )
    assert "Dropped 1 line whose series and date come again" in notes(table)
    assert "nearly the same" in notes(read(LONG.to_csv().replace("AAA", "aaa", 1)))


def test_years_across_the_top():
    frame = read("Country,Code,2019,2020,2021,2022\nChile,CL,1.5,2,3,4\nPeru,PE,5,6,7.5,8\n").frame
    assert (list(frame), frame.loc["2021-12-31", "Peru"]) == (["Chile", "Peru"], 7.5)


def test_a_funds_grid_of_months():
    header = "Year,Jan,Feb,Mar,Apr,May,Jun,Jul,Aug,Sep,Oct,Nov,Dec,YTD\n"
    table = read(header + "2024,1%,2%,,,,,,,,,,,3%\n2023,,,,,,,,,,,-4%,5%,0.8%\n")
    assert table.frame["Value"].to_dict() == dict(
        zip(
            pd.date_range("2023-11-30", periods=4, freq="ME"),
            [-0.04, 0.05, 0.01, 0.02],
            strict=True,
        )
    )
    assert "without YTD" in notes(table)


@pytest.mark.parametrize("closing", ["Total,66\n", "Total,66\nAverage,6\n", ",66\n"])
def test_a_total_does_not_pass_for_the_worst_scenario(closing):
    text = "Scenario,Loss\n" + "".join(f"s{j},{j}\n" for j in range(1, 12)) + closing
    assert read(text).frame["Loss"].max() == 11
    assert "closing line" in notes(read(text))
    assert read(text, keep_totals=True).frame["Loss"].max() == 66


def test_a_total_does_not_pass_for_the_largest_of_dated_loans():
    rows = "".join(f"F{j % 4},{2020 + j // 4}-12-31,{j},{j % 2}\n" for j in range(1, 12))
    text = f"Firm,Date,Amount,Default\n{rows}Total,,66,6\n"
    assert read(text).frame["Amount"].max() == 11
    assert "closing line" in notes(read(text))
    assert read(text, keep_totals=True).frame["Amount"].max() == 66


@pytest.mark.parametrize(
    ("cell", "value", "note"),
    [
        ("$ -", 0, "read as zero"),
        ("$ (1,234.50)", -1234.5, "Brackets"),
        ("▲1,200円", -1200, "Currency"),
        ("1.5万", 15000, "multiplied"),
        ("2.5 Mio", 2.5e6, "multiplied"),
        ("12bps", 0.0012, "units may be mixed"),
        ("1,234", 1234, "grouping thousands"),
        ("#WERT!", np.nan, ""),
        ("$$ER: E100,INVALID CODE", np.nan, ""),
        ("1 2", np.nan, '"1 2" on line 3'),
        ("1.2.3", np.nan, "on line 3"),
        ("1e400", np.inf, ""),
    ],
)
def test_numbers_and_what_is_said_of_them(cell, value, note):
    table = read(f'A,B\n1.25,1\n"{cell}",2\n2.5,3\n')
    np.testing.assert_equal(table.frame["A"][1], value)
    assert note in notes(table)


def test_mixed_currencies_are_flagged():
    assert "Several currencies" in notes(read("A,B\n$1.5,1\n€2.5,2\n"))


def test_missing_codes_can_be_named_or_declined():
    text = "A,B\n-999,0\n1.5,ND!\n2.5,3\n"
    assert read(text).frame.count().tolist() == [2, 2]
    assert read(text, missing="").frame.count().tolist() == [3, 2]
    table = read(text, missing="0 ND!")
    assert (table.frame.count().tolist(), table.notes) == (
        [3, 1],
        ("B: read the code 0 as 1 gap.",),
    )


def test_lines_can_be_skipped_and_a_cut_line_is_reported():
    assert_clean(read("2024-01-01,5,6\n" + TEXT, skip_lines=1, header=True))
    assert "perhaps cut short: 6" in notes(read(TEXT.rpartition(",")[0]))


@pytest.mark.parametrize(
    ("text", "options", "stamps"),
    [
        (
            "Date,Time,A\n15/01/2024,09:30,1\n15/01/2024,1:00 PM,2\n",
            {},
            "2024-01-15T09:30 2024-01-15T13:00",
        ),
        (
            "Date,Time,A\n20240115,09:30:00,1\n20240115,24:00:00,2\n",
            {},
            "2024-01-15T09:30 2024-01-16",
        ),
        (
            "Timestamp,A\n20240115093000,1\n20240115093100,2\n",
            {},
            "2024-01-15T09:30 2024-01-15T09:31",
        ),
        ("Date;A\n45301,25;1,5\n45301,5;2\n", {}, "2024-01-10T06:00 2024-01-10T12:00"),
        (
            "Date,A\n2024-11-03 01:30 EDT,1\n2024-11-03 01:10 EST,2\n",
            {},
            "2024-11-03T05:30 2024-11-03T06:10",
        ),
        (
            "Date,A\n2024-03-08 20:00-05:00,1\n2024-03-11 21:00-04:00,2\n",
            {},
            "2024-03-08T20:00 2024-03-11T21:00",
        ),
        (
            "Date,A\n2024-01-15 09:00+09:00,1\n2024-01-15 10:00+09:00,2\n",
            {"time_zone": "UTC"},
            "2024-01-15 2024-01-15T01:00",
        ),
        ("Date,A\n2024年1月,1\n2024年2月,2\n", {}, "2024-01-31 2024-02-29"),
        ("Date,A\n2024 Jan,1\n2024 Feb,2\n", {}, "2024-01-31 2024-02-29"),
        ("Date,A\n31-Dec-29,1\n02-Jan-30,2\n", {"latest_year": 1999}, "1929-12-31 1930-01-02"),
    ],
)
def test_times(text, options, stamps):
    assert list(read(text, **options).frame.index) == list(map(pd.Timestamp, stamps.split()))


@pytest.mark.parametrize("order", [1, -1])
def test_the_hour_that_comes_twice(order):
    hours = pd.date_range("2024-10-26 20:00", periods=12, freq="h", tz="UTC")
    local = pd.DataFrame(
        {"Load": np.arange(12) + 0.5}, hours.tz_convert("Europe/Berlin").rename("Time")
    )[::order]
    naive = local.tz_localize(None).to_csv()
    assert "Set the time zone" in notes(read(naive))
    for table in (
        read(naive, time_zone="Europe/Berlin"),
        read(local.to_csv()),
        read_table(local.to_parquet()),
    ):
        assert table.frame["Load"].to_dict() == dict(
            zip(hours.tz_localize(None), np.arange(12) + 0.5, strict=True)
        )
        assert "put in UTC" in notes(table)
    with pytest.raises(InputError, match="Unknown time zone"):
        read(naive, time_zone="Berlin")


def test_dates_that_cannot_be_read_are_said_to_be_so():
    assert 'Write "week 1" as YYYY-MM-DD' in notes(read("Date,A\nweek 1,1.5\nweek 2,2.5\n"))


def test_two_stray_quotation_marks_do_not_swallow_rows():
    with pytest.raises(InputError, match="never closed"):
        read(TEXT.replace("1020.25", '"1020.25').replace("1003.1", '1003.1"'))
