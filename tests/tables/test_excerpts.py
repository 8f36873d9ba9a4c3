"""An excerpt refuses what the whole file would be refused for, and nothing else."""

import pytest

from analytics import InputError, read_table
from analytics.tables import excerpts, limits, reading
from tests.data import stock_prices
from tests.tables.fuzzing import mutated
from tests.tables.test_bulk import assert_same

PRICES = stock_prices(rows=3000, stocks=2).round(4)
TEXT = PRICES.to_csv().replace("\n", "\n\n", 1)
LATE = f"\n{PRICES.index[2500]:%Y-%m-%d},"
REFUSED = {
    "a cell too many": (TEXT.replace(LATE, LATE + "1,"), "Line 2503 has 5 cells"),
    "a wide line": (TEXT.replace(LATE, LATE + "1," * 15_000), "25,000,000 cells"),
    "a wide line and quotes": (TEXT.replace(LATE, LATE + '"a,b",' * 15_000), "25,000,000 cells"),
    "an open quotation": (TEXT.replace(LATE, LATE + '"'), "never closed"),
    "stacked tables": (TEXT + "\nDate,A\n2024-01-15,1\n2024-01-16,2\n" * 600, "over 500 tables"),
}
READ = {
    "plain": TEXT,
    "double spaced": TEXT.replace("\n", "\r\n\r\n"),
    "spaces": TEXT.replace(",", "   "),
    "row names": TEXT.partition(",")[2],
    "a wider table below": TEXT + "\nDate,A,B,C,D,E\n" + "2024-01-15,1,2,3,4,5\n" * 9,
    "a faulty small table": TEXT + "\nDate,A\n2024-01-15,1\n2024-01-16,1,2\n2024-01-17,1\n",
    "remarks on two lines": PRICES.assign(Remark="calm,\nthen not, at all").to_csv(),
    "one such remark": TEXT.replace(LATE, LATE[:-1] + ',"a, b,\nc, d, e",2,3' + LATE),
}


def outcome(content, least_bytes, monkeypatch):
    monkeypatch.setattr(excerpts, "LEAST_BYTES", least_bytes)
    monkeypatch.setattr(reading.bulk, "LEAST_BYTES", limits.MOST_BYTES)
    try:
        return read_table(content)
    except InputError as error:
        return str(error)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
@pytest.mark.parametrize("name", REFUSED)
def test_a_late_fault_is_found_without_reading_the_whole(name, encoding, monkeypatch):
    text, message = REFUSED[name]
    assert message in outcome(text.encode(encoding), limits.MOST_BYTES, monkeypatch)
    monkeypatch.delattr(reading._File, "parts")
    assert message in outcome(text.encode(encoding), 0, monkeypatch)


@pytest.mark.parametrize("name", READ)
def test_what_can_be_read_is_not_refused(name, monkeypatch):
    assert len(outcome(READ[name].encode(), 0, monkeypatch).frame) == 3000


@pytest.mark.exhaustive
def test_damage_is_refused_only_if_the_whole_file_would_be(monkeypatch, rng):
    for _ in range(12):
        content = mutated(TEXT.encode(), rng)
        whole = outcome(content, limits.MOST_BYTES, monkeypatch)
        rehearsed = outcome(content, 0, monkeypatch)
        assert isinstance(whole, str) == isinstance(rehearsed, str)
        if not isinstance(whole, str):
            assert_same(whole, rehearsed)
