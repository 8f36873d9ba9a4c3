"""Vendors' layouts give their series, rightly dated, with no option set."""

import numpy as np
import pandas as pd
import pytest

from analytics import AmbiguousInputError, InputError, read_table
from analytics.tables import codes
from analytics.tables.notes import FIELD_READ, SPREAD, with_code
from tests.tables.test_reading import CLEAN, FILES, assert_clean, read

VENDORS = FILES / "vendors"
ALDER = pd.read_csv(VENDORS / "failed_firm_zeros.csv", index_col=0, parse_dates=True)["Alder"]


@pytest.mark.parametrize(
    ("name", "close"),
    [
        ("nasdaq.csv", "Close/Last"),
        ("bloomberg_ohlc.csv", "PX_LAST"),
        ("stooq_one.txt", "<CLOSE>"),
        ("stooq_two.txt", "ALDR.US"),
        ("tushare.csv", "close"),
        ("mt4.csv", "Column 6"),
        ("investing_unquoted_dates.csv", "Price"),
    ],
)
def test_closes_on_working_days(name, close):
    pd.testing.assert_series_equal(
        read_table(VENDORS / name).frame[close], ALDER, check_names=False
    )


@pytest.mark.parametrize(
    ("name", "close"),
    [("binance_header.csv", "close"), ("binance_ms.csv", "Column 5"), ("coingecko.csv", "price")],
)
def test_closes_on_every_day(name, close):
    closes = read_table(VENDORS / name).frame[close]
    assert list(closes.index) == list(pd.date_range("2024-03-01", periods=61))
    assert closes.iloc[:2].tolist() == [50.26, 50.88]


@pytest.mark.parametrize("digits", [0, 3, 6, 9])
@pytest.mark.parametrize("header", ["", "t,A\n", "Open time,A\n"])
def test_unix_time_in_any_unit(digits, header):
    lines = [f"{(1709251200 + 3600 * hour) * 10**digits},{hour}.5\n" for hour in range(5)]
    dates = read(header + "".join(lines)).frame.index
    assert list(dates) == list(pd.date_range("2024-03-01", periods=5, freq="h"))


def test_unix_time_may_change_its_unit():
    table = read("open_time,A\n1735603200000,1\n1735689600000000,2\n1735776000000000,3\n")
    assert list(table.frame.index) == list(pd.date_range("2024-12-31", periods=3))


def test_sums_of_money_are_no_dates(rng):
    sums = np.round(1.2e9 * np.exp(rng.normal(0.01, 0.002, 40).cumsum()))
    frame = pd.DataFrame({"Assets": sums, "Paid to date": rng.integers(30_000, 50_000, 40)})
    for header in (True, False):
        table = read(frame.to_csv(index=False, header=header, float_format="%.0f"))
        np.testing.assert_array_equal(table.frame, frame)


@pytest.mark.parametrize(
    "text",
    [
        "<TICKER>,<PER>,<DATE>,<TIME>,<CLOSE>\nA,5,20240115,093000,1\nA,5,20240115,100500,2\n",
        "Datum;Uhrzeit;Kurs\n15.01.2024;93000;1,5\n15.01.2024;100500;2\n",
        "Time,Date,A\n0930,2024-01-15,1\n1005,2024-01-15,2\n",
        "2024.01.15,09:30,1\n2024.01.15,10:05,2\n",
        "20240115 093000;1.5\n20240115 100500;2.5\n",
    ],
)
def test_times_beside_dates(text):
    assert list(read(text).frame.index.strftime("%d %H:%M")) == ["15 09:30", "15 10:05"]


def test_a_recorded_return_is_preferred_to_an_unadjusted_price():
    table = read_table(VENDORS / "crsp.csv")
    np.testing.assert_allclose(table.frame["ALDR"], ALDER.pct_change(), atol=1e-6)
    (field,), (spread,) = (with_code(table.notes, code) for code in (FIELD_READ, SPREAD))
    assert (field.columns, field.detail, spread.detail) == (("ALDR", "BRCH"), "RET", "122")
    assert with_code(table.notes, codes.COLUMNS_LEFT_OUT)[0].columns == ("PRC", "VOL", "SHROUT")
    assert read_table(VENDORS / "crsp.csv", field="PRC").frame["ALDR"].min() < 0


@pytest.mark.parametrize(("split", "field"), [(1, "Kurs"), (2, "Rendite")])
def test_only_a_split_turns_the_choice_to_the_return(split, field):
    shares = np.where(np.arange(len(ALDER)) > 30, split, 1)
    rows = pd.DataFrame({"Kurs": ALDER / shares, "Rendite": 100 * ALDER.pct_change()})
    assert read(pd.concat([rows.assign(WKN=key) for key in "AB"]).to_csv()).field == field


def test_a_change_of_ticker_breaks_no_series_and_codes_are_gaps():
    frame = pd.read_csv(VENDORS / "crsp.csv")
    frame.loc[:20, "TICKER"], frame.loc[5, "RET"] = "OLD", "-66"
    returns = read(frame.to_csv(index=False)).frame
    assert returns.count().to_dict() == {"ALDR": 59, "BRCH": 60}


def test_descriptive_columns_of_a_long_table_are_reported():
    table = read_table(VENDORS / "ecb_sdmx_two.csv")
    assert (table.frame.shape, table.frame.iloc[0, 0], table.field) == (
        (61, 2),
        1.0956,
        "OBS_VALUE",
    )
    (left_out,) = with_code(table.notes, codes.COLUMNS_LEFT_OUT)
    assert (len(left_out.columns), left_out.dropped) == (12, True)


def test_closed_days_stay_as_blank_rows():
    rates = read_table(VENDORS / "weekend_blanks.csv").frame["BBEX3.D.AAA.EUR.BB.AC.000"]
    assert (len(rates), rates.count(), rates.iloc[0]) == (85, 61, 1.0956)


@pytest.mark.parametrize(
    "header",
    [
        ",AAA,BBB\nunit,USD,USD\nDecimals,4,4\nlast update,2024-02-01 15:58,2024-02-01 15:58\n",
        "Description,One,Two\nUnit:,Percent,Percent\nMultiplier:,1,1\nTime Period,AAA,BBB\n",
        "Security,ALDR\nStart Date,2024-01-10\nPeriod,D\nDate,AAA,BBB\n",
    ],
)
def test_descriptions_above_the_dates(header):
    assert_clean(read(header + CLEAN.to_csv(header=False)))


def test_a_faulty_first_row_is_neither_a_description_nor_a_header():
    chain = (VENDORS / "cboe_chain.csv").read_text()
    assert len(read(chain.replace("Fri May 17 2024", "soon", 1)).frame) == 42
    candles = (VENDORS / "binance_ms.csv").read_text()
    assert len(read(candles.replace("50.14000000", "about 50", 1)).frame) == 61


def test_dates_as_spreadsheets_and_web_pages_show_them():
    assert_clean(read(CLEAN.to_csv(date_format="%b\u00a0%d\u00a0%Y")))
    assert_clean(read(CLEAN.set_axis([f"20,240,1{day}" for day in CLEAN.index.day]).to_csv()))


def test_points_that_may_group_thousands_are_asked_about():
    with pytest.raises(AmbiguousInputError, match="decimal"):
        read("Datum;Schaden\n15.01.2024;4.717\n16.01.2024;950\n")
    assert read("Datum;Kurs\n15.01.2024;1.095\n16.01.2024;1.101\n").frame["Kurs"].max() == 1.101


def test_a_separator_in_every_row_never_shifts_the_columns():
    with pytest.raises(InputError, match="may hold the separator"):
        read("Date,Price\n2024-01-10,1,012.5\n2024-01-11,1,020.25\n")
    assert_clean(read("AAA,BBB\n" + CLEAN.to_csv(header=False)))
    spelled = CLEAN.to_csv(date_format="%a, %b %d, %Y").replace('"', "")
    assert_clean(read(spelled))


def test_wrapped_headings_and_decimal_months():
    frame = read_table(VENDORS / "stacked_header_decimal_months.xlsx").frame
    assert list(frame.index) == list(pd.date_range("1990-01-31", periods=61, freq="ME"))
    assert list(frame) == [
        *("ZZ Comp. P", "Dividend D", "Earnings E", "Consumer Price Index CPI", "Date Fraction"),
        *("Long Interest Rate", "Real Price", "Real Total Return Price", "Real Dividend"),
        *("Real Earnings", "Scaled Earnings"),
    ]


def test_a_merged_heading_is_not_taken_for_a_wrapped_one():
    table = read(",Desk A,,Desk B\nDate,PnL,VaR,PnL\n2024-01-15,1,2,3\n")
    assert list(table.frame) == ["Desk A PnL", "Desk A VaR", "Desk B PnL"]


def test_decimals_that_may_be_quarters_are_not_taken_for_months():
    table = read("Date,A\n1990.1,1\n1990.2,2\n1990.3,3\n1990.4,4\n1991.1,5\n")
    assert isinstance(table.frame.index, pd.RangeIndex)


def test_a_chain_under_a_preamble():
    quotes = read_table(VENDORS / "cboe_chain.csv").frame
    assert quotes["Type"].value_counts().to_dict() == {"call": 21, "put": 21}
    lowest = quotes[quotes["Strike"] == 80].set_index("Type")
    assert lowest[["Bid", "Ask"]].to_numpy().tolist() == [[20, 20.04], [0, 0.04]]
    assert set(quotes["Spot"]) == {100}
    assert set((quotes["Expiration Date"] - quotes["Date"]).dt.days) == {77}


CALLS, PUTS = ("11,12", "4,5", "1,2"), ("0.5,1", "3,4", "10,11")


@pytest.mark.parametrize(
    ("header", "left", "right"),
    [
        ("Bid,Ask,Strike,Bid,Ask", CALLS, PUTS),
        ("Bid,Ask,Strike,Bid,Ask", PUTS, CALLS),
        ("bid,ask,strike,bid.1,ask.1", CALLS, PUTS),
        ("[C_BID],[C_ASK],[STRIKE],[P_BID],[P_ASK]", CALLS, PUTS),
        ("PutBid,PutOffer,Strike Price,CallBid,CallOffer", PUTS, CALLS),
        ("Calls,,,Puts,\nGeld,Brief,Basispreis,Geld,Brief", CALLS, PUTS),
    ],
)
def test_other_chains(header, left, right):
    rows = [f"{a},{strike},{b}" for a, strike, b in zip(left, (90, 100, 110), right, strict=True)]
    title = "ALD (Alder),100.5,+0.25\nMar 01 2024 @ 16:00 ET\nExpiry: 2024-05-17\n"
    quotes = read(title + "\n".join([header, *rows])).frame.set_index(["Type", "Strike"])
    assert quotes.loc[("call", 90), ["Bid", "Ask", "Spot"]].tolist() == [11, 12, 100.5]
    assert quotes.loc[("put", 90), "Bid"] == 0.5
    assert set((quotes["Expiry"] - quotes["Date"]).dt.days) == {77}
