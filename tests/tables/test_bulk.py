"""The quick way through a long file gives what the careful way does."""

import numpy as np
import pandas as pd
import pytest

from analytics import InputError, read_table
from analytics.tables import bulk
from tests.data import stock_prices

PRICES = stock_prices(rows=80, stocks=3).round(4)
TEXT = PRICES.to_csv()
LATE = f"\n{PRICES.index[60]:%Y-%m-%d},"
REGULAR = {
    "clean": TEXT.encode(),
    "windows": TEXT.replace("\n", "\r\n").encode("utf-8-sig"),
    "bare returns": TEXT.replace("\n", "\r").encode(),
    "utf-16": TEXT.replace("S1", "Ü").replace(",", "\t").encode("utf-16"),
    "german": PRICES.to_csv(sep=";", decimal=",", date_format="%d.%m.%Y")
    .replace("S1", "Rück")
    .encode("cp1252"),
    "title and footer": f"Prices\n\n{TEXT}\nSource: a vendor\n\n".encode(),
    "newest first": PRICES[::-1].to_csv(date_format="%m/%d/%Y").encode(),
    "compact dates": PRICES.to_csv(date_format="%Y%m%d").encode(),
    "gaps and codes": PRICES.assign(
        S1=PRICES["S1"][50:], S2=PRICES["S2"].mask(PRICES.index.day == 3, -999)
    )
    .to_csv(na_rep="#N/A")
    .encode(),
    "stray word": PRICES.assign(S2=PRICES["S2"].astype(str).mask(np.arange(80) == 70, "halted"))
    .to_csv()
    .encode(),
    "average": f"{TEXT}Average,1,2,3,4\n".encode(),
    "undated": PRICES.to_csv(index=False, header=False).encode(),
    "long": PRICES.melt(ignore_index=False)
    .sort_index()
    .to_csv()
    .replace("S3", " Zürich ")
    .encode(),
    "percent": PRICES.assign(S3=PRICES["S3"].map("{}%".format)).to_csv().encode(),
    "two headers": pd.concat({"Close": PRICES, "Open": PRICES}, axis=1).to_csv().encode(),
}
IRREGULAR = {
    "blank line": TEXT.replace(LATE, "\n" + LATE),
    "second table": f"{TEXT}\nDate,Other\n2020-01-01,5\n",
    "header again": TEXT.replace(LATE, "\nDate,INDEX,S1,S2,S3" + LATE),
    "empty row": TEXT.replace(LATE, "\n,,,," + LATE),
    "extra cell": TEXT.replace(LATE, LATE + "1,"),
    "open quote": TEXT.replace(LATE, LATE + '"'),
}


def both_ways(content, monkeypatch):
    """Each way's outcome, and whether the quick one went through."""
    outcomes, used, cells = [], [], bulk.Body.cells
    with monkeypatch.context() as patch:
        patch.setattr(bulk.Body, "cells", lambda *given: (cells(*given), used.append(True))[0])
        for least in (10**9, 0):
            patch.setattr(bulk, "LEAST_BYTES", least)
            try:
                outcomes.append(read_table(content))
            except InputError as error:
                outcomes.append(str(error))
    return *outcomes, bool(used)


def assert_same(careful, quick):
    if isinstance(careful, str) or isinstance(quick, str):
        assert careful == quick
    else:
        pd.testing.assert_frame_equal(quick.frame, careful.frame, check_exact=True)
        assert sorted(quick.notes) == sorted(careful.notes)


@pytest.mark.parametrize("name", [*REGULAR, *IRREGULAR])
def test_both_ways_agree(name, monkeypatch):
    careful, quick, used = both_ways(REGULAR.get(name) or IRREGULAR[name].encode(), monkeypatch)
    assert_same(careful, quick)
    assert used == (name in REGULAR)
