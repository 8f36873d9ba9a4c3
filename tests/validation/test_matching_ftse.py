"""Table 5 of Sgouropoulos, Yao and Yastremiz (2015): tracking the FTSE 100 in 2007."""

import numpy as np
import pytest

from analytics import read_table, track_index
from tests.validation.bounds import EQUAL, required
from tests.validation.origins import MATCHING

TABLE_5 = MATCHING.published("Table 5")
# The paper's Appendix II without Croda, which the data lack, and with BSY under its later name.
STOCKS = (
    "ANTO ARM BARC BATS BG BLT BP SKY BT.A CNA DGE GSK HSBA ITV LGEN LLOY MKS MRW NG OML PRU RBS "
    "RDSB RIO RR RSA TSCO ULVR VOD"
)
# Strategy and bound share: mean, standard deviation and number of stocks, as printed.
PUBLISHED = {
    ("OLS", 1): (0.014, 1.094, 30),
    ("MQE", 1): (0.013, 1.098, 30),
    ("OLS-LASSO", 0.7): (0.021, 1.250, 23),
    ("OLS-LASSO", 0.5): (0.045, 1.415, 14),
    ("MQE-LASSO", 0.7): (0.049, 1.488, 21),
    ("MQE-LASSO", 0.5): (0.119, 1.825, 10),
}
# Mean and standard deviation from an independent computation on these same 29 stocks.
INDEPENDENT = {
    ("OLS", 1): (0.014, 1.101),
    ("MQE", 1): (0.013, 1.105),
    ("OLS-LASSO", 0.7): (0.021, 1.253),
    ("OLS-LASSO", 0.5): (0.044, 1.412),
    ("MQE-LASSO", 0.7): (0.047, 1.474),
    ("MQE-LASSO", 0.5): (0.117, 1.868),
}


@pytest.fixture(scope="module")
def track(data):
    index = read_table(data / "indices/FTSE.csv").frame["^FTSE"]
    prices = read_table(data / "indices/FTSE_const.csv.gz").frame
    prices = prices[[f"{name}.L" for name in STOCKS.split()]].join(index, how="inner")
    prices = prices[prices["^FTSE"].diff() != 0].ffill()
    x = np.log(prices).diff().loc["2004":"2007"]
    y = x.pop("^FTSE")
    assert len(y[:"2006"]) == 758

    def statistics(strategy, share, **options):
        result = track_index(
            x,
            y,
            bound_share=share,
            gross_exposure=100,
            log_returns=True,
            recipe="paper",
            tolerance=0.001 / (100 * y[:"2006"].std()),
            **options,
        )
        assert set(result.returns.index.year) == {2007}
        return result.statistics.loc[strategy]

    return statistics


@pytest.mark.parametrize(("strategy", "share"), PUBLISHED)
def test_table_5(track, check, strategy, share):
    row, name = track(strategy, share), f"FTSE, {strategy}"
    if share < 1:
        name += f", δ = {share}"
    mean, deviation, stocks = PUBLISHED[strategy, share]
    check(TABLE_5, f"{name}: mean", mean, 100 * row["mean"], required(0.005))
    check(TABLE_5, f"{name}: standard deviation", deviation, 100 * row["deviation"], required(0.05))
    if share < 1:
        bound = EQUAL if strategy == "OLS-LASSO" else None
        check(TABLE_5, f"{name}: stocks", stocks, row["positions"], bound)
    assert 100 * row["mean"] == pytest.approx(INDEPENDENT[strategy, share][0], abs=0.005)
    assert 100 * row["deviation"] == pytest.approx(INDEPENDENT[strategy, share][1], abs=0.05)


@pytest.mark.parametrize(
    ("share", "levels", "published"),
    [
        (0.7, (0, 0.5), 2.805),
        (0.7, (0.25, 0.75), 1.567),
        (0.7, (0.5, 1), 15.56),
        (0.5, (0, 0.5), 2.330),
        (0.5, (0.25, 0.75), 2.295),
        (0.5, (0.5, 1), 1.791),
    ],
)
def test_partial_ranges_are_riskier_than_the_index(track, check, share, levels, published):
    ours = 100 * track("MQE-LASSO", share, quantile_range=levels)["deviation"]
    check(TABLE_5, f"FTSE, δ = {share}, range {levels}: standard deviation", published, ours)
    assert ours > 1.100
