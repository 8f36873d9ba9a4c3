"""TEDAS and CRIX on their authors' data."""

import numpy as np
import pandas as pd
import pytest

from analytics import hedge_core
from analytics.portfolios.hedging.backtest import trade
from analytics.portfolios.hedging.selection import LEVELS, tail_levels
from analytics.portfolios.indices.index import IndexProblem
from analytics.portfolios.indices.market import Market
from analytics.portfolios.performance import growth_statistics
from tailsight.analyses import ANALYSES
from tailsight.data.sources import Source
from tailsight.data.workspace import Workspace
from tests.validation.bounds import EQUAL, digits, required
from tests.validation.origins import CRIX, TEDAS

SAMPLES = {"GS": ("German", 60), "MF": ("funds", 120)}
HEDGES = ["tedas_basic", "tedas_naive", "tedas_hybrid"]
SIZES = {
    "CRIX": [5, 10, 5, 10, 10, 10, 5, 15, 15, 15, 10],
    "ECRIX": [2, 3, 5, 3, 2, 2, 1, 3, 3, 3, 2],
    "EFCRIX": [2, 3, 5, 3, 12, 2, 16, 3, 3, 3, 4],
    "LCRIX": [5, 5, 5, 15, 5, 5, 10, 10, 5, 10, 5],
    "LECRIX": [2, 2, 3, 3, 1, 2, 1, 1, 2, 1, 2],
    "LEFCRIX": [2, 2, 6, 3, 93, 9, 1, 3, 2, 1, 2],
}
BITCOIN = [96, 94, 93, 92, 85, 82, 86, 90, 90, 90, 87, 88, 88, 89, 90, 92]
BITCOIN += [93, 92, 89, 83, 85, 83, 85, 84, 83, 82, 84, 87, 89, 88, 89, 81]


def table(data, name):
    return pd.read_csv(data / name, index_col=0, parse_dates=True)


def published(data, sample):
    """The returns of the authors' wealth paths, and their statistics by our formulas."""
    returns = table(data, f"tedas/TEDAS_{sample}.csv").pct_change()[1:]
    cash = table(data, f"tedas/TEDAS_RF_{sample}.csv")["risk_free"].to_numpy()
    return returns, growth_statistics(returns, cash)


def test_the_papers_statistics(data, check):
    german, funds = (published(data, sample)[1] for sample in SAMPLES)
    rows = zip(
        [*HEDGES, "core"],
        (0.3184, 0.3792, 0.3079, 0.0210),
        (0.1069, 0.0564, 0.1068, 0.1264),
        strict=True,
    )
    table_1, table_3 = TEDAS.published("Table 1"), TEDAS.published("Table 3")
    for name, sharpe, drawdown in rows:
        label = f"TEDAS German, authors' {name.removeprefix('tedas_')} path"
        check(
            table_1, f"{label}: Sharpe ratio", sharpe, german.loc[name, "sharpe"], required(0.0002)
        )
        check(
            table_1, f"{label}: drawdown", drawdown, german.loc[name, "drawdown"], required(0.0002)
        )
    for name, wealth, sharpe in zip(
        HEDGES, (4.21, 4.54, 4.33), (0.6393, 0.6974, 0.6740), strict=True
    ):
        label = f"TEDAS funds, authors' {name.removeprefix('tedas_')} path"
        check(table_3, f"{label}: wealth", wealth, funds.loc[name, "final_wealth"], digits(0.01))
        check(
            table_3, f"{label}: Sharpe ratio", sharpe, funds.loc[name, "sharpe"], required(0.0005)
        )


@pytest.mark.parametrize(("sample", "seen", "lagged"), [("GS", 1.486, 1.033), ("MF", 4.571, 1.123)])
def test_the_published_paths_use_hindsight(data, check, sample, seen, lagged):
    (name, window), paths = SAMPLES[sample], published(data, sample)[0]
    core = table(data, f"tedas/{sample}_Ret.csv").iloc[:, -1].to_numpy()
    kept = np.isnan(tail_levels(core, window, np.array(LEVELS)))
    same = np.isclose(paths["tedas_naive"], paths["core"], atol=1e-6)
    label = f"TEDAS {name}: periods explained by hindsight"
    check(TEDAS.trial(), label, len(paths), (same == kept).sum(), EQUAL)
    earlier = np.isnan(tail_levels(core[:window][:-1], window - 1, np.array(LEVELS)))
    assets = np.column_stack([core[window - 1 :], 0 * kept])
    for timing, held, expected in (
        ("with", kept, seen),
        ("without", np.r_[earlier, kept[:-1]], lagged),
    ):
        returns = trade(np.column_stack([held, 0.0 * held]), assets, 0.0 * held, 0)[0]
        label = f"TEDAS {name}: core or cash, {timing} hindsight"
        check(TEDAS.trial(), label, expected, np.prod(1 + returns), required(0.005))


@pytest.mark.parametrize(
    ("sample", "place", "paper"), [("GS", "Table 1", 1.44), ("MF", "Table 3", 4.54)]
)
def test_the_whole_strategy(data, check, sample, place, paper):
    (name, window), frame = SAMPLES[sample], table(data, f"tedas/{sample}_Ret.csv")
    result = hedge_core(
        frame.iloc[:, :-1], frame.iloc[:, -1], window=window, cost=0, log_returns=True
    )
    for weights in result.weights.values():
        assert np.isin(weights.sum(axis=1).round(9), (0, 1)).all()
        assert (weights >= 0).all(axis=None)
    seen, traded = (result.wealth(timing).iloc[-1] for timing in ("hindsight", "tradable"))
    label = f"TEDAS {name}, our naive hedge before costs"
    check(TEDAS.published(place), f"{label}: with hindsight", paper, seen["naive"])
    check(TEDAS.published(place), f"{label}: without", paper, traded["naive"])
    assert seen["naive"] > max(traded["naive"], seen["core"])
    if sample == "GS":
        label = "TEDAS German: the DAX over those weeks"
        check(TEDAS.trial(), label, 1.007, seen["core"], digits(0.001))


@pytest.fixture(scope="module")
def coins(data):
    tables = [
        table(data, f"crix/coins_{name}.csv.gz") for name in ("price", "market_cap", "volume")
    ]
    markets = {"": Market(*tables), "L": Market(*tables, weighting="liquidity")}
    return {
        prefix + variant: IndexProblem(market, variant=variant)
        for prefix, market in markets.items()
        for variant in ("CRIX", "ECRIX", "EFCRIX")
    }


@pytest.mark.parametrize("name", SIZES)
def test_index_sizes(coins, check, name):
    matches = (coins[name].build().sizes["size"] == SIZES[name]).sum()
    origin = CRIX.published("Table 5" if name.startswith("L") else "Table 4")
    check(origin, f"{name}: sizes as published, by AIC", 11, matches, required(least=9))


@pytest.mark.parametrize("criterion", ["GC", "GFC"])
def test_sizes_by_cross_validation(coins, check, criterion):
    matches = (
        coins["ECRIX"].build(criterion).sizes["size"] == [2, 3, 5, 3, 4, 2, 1, 4, 3, 5, 2]
    ).sum()
    name = f"ECRIX: sizes as published, by {criterion}"
    check(CRIX.published("Table 4"), name, 11, matches, required(least=9))


def test_the_papers_universe_is_the_coins_with_traded_value(coins, check):
    ours = [review.available for review in coins["LCRIX"].reviews]
    matches = np.equal(ours, [36, 113, 158, 182, 169, 171, 176, 140, 188, 207, 221]).sum()
    name = "CRIX: universe sizes as published, with traded value required"
    check(CRIX.published("Table 4"), name, 11, matches, EQUAL)


def test_accuracy_and_weights_at_the_published_sizes(coins, check):
    table_3, bound = CRIX.published("Table 3"), required(0.003)
    for name, expected in {
        "CRIX": 0.9896,
        "ECRIX": 0.9576,
        "EFCRIX": 0.9794,
        "LCRIX": 0.9928,
    }.items():
        accuracy = coins[name].build(sizes=SIZES[name]).accuracy["index"]
        check(table_3, f"{name}: directional accuracy", expected, accuracy, bound)
    index = coins["CRIX"].build(sizes=SIZES["CRIX"])
    check(table_3, "Bitcoin alone: directional accuracy", 0.9133, index.accuracy["largest"], bound)
    check(CRIX.published("Table 2"), "CRIX: mean squared error", 0.4769, index.mse["index"])
    weights = index.constituents.query("asset == 'btc'")["mean_weight"]
    matches = ((100 * weights).round() == BITCOIN).sum()
    name = "CRIX: months with Bitcoin's published weight"
    check(CRIX.published("Table 8"), name, 32, matches, EQUAL)


@pytest.mark.parametrize(
    ("key", "pattern", "words"),
    [
        ("hedge", "tedas/GS_Ret.csv", "for DAX30"),
        ("hedge", "tedas/MF_Ret.csv", "for S&P 500"),
        ("index_size", "crix/coins_*", "now btc"),
        ("downside", "indices/2004-2014_dax_ftse.csv", "DAX 30"),
    ],
)
def test_the_files_work_as_uploads(data, key, pattern, words):
    sources = (Source.from_file(path.name, path.read_bytes()) for path in data.glob(pattern))
    tables = Workspace(source.corrected(recorded_as_log=key == "hedge") for source in sources)
    options = {} if key == "index_size" else {"wait": False}
    assert words in ANALYSES[key].answer(tables, ANALYSES[key].module.Settings(), **options).verdict
