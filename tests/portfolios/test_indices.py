"""Indices against a ledger of shares, least squares and R's bandwidth."""

import numpy as np
import pandas as pd
import pytest

from analytics import InputError, market_index
from analytics.portfolios.indices.criteria import CRITERIA, Review, chosen_size
from analytics.portfolios.indices.index import VARIANTS
from analytics.portfolios.indices.market import Market
from analytics.smoothing.bandwidths import density_plug_in
from tailsight.examples.simulators import young_market

PRICES, CAPS, VOLUMES = young_market(30, 366, seed=1).values()


@pytest.mark.parametrize("rebalance", [1, 3])
@pytest.mark.parametrize("weighting", ["cap", "liquidity"])
def test_the_level_is_a_self_financing_portfolio(weighting, rebalance):
    index = market_index(PRICES, CAPS, VOLUMES, weighting=weighting, rebalance=rebalance, sizes=9)
    ends, carried = index.constituents["date"].unique(), PRICES.ffill()
    assert len(ends) == -(-8 // rebalance)
    shares, worth = None, 1000.0
    for date, level in index.levels["index"].items():
        if shares is not None:
            worth = (shares * carried.loc[date]).sum()
        assert level == pytest.approx(worth)
        if date in ends:
            month = f"{date:%Y-%m}"
            ranking = (CAPS if weighting == "cap" else VOLUMES).loc[date]
            top = ranking[PRICES.loc[month].notna().all()].nlargest(9).index
            values = CAPS.loc[date, top]
            if weighting == "liquidity":
                values = values * VOLUMES.loc[month, top].sum() / CAPS.loc[month, top].sum()
            shares = worth * values / values.sum() / PRICES.loc[date, top]


@pytest.mark.parametrize("variant", VARIANTS)
def test_no_change_of_constituents_moves_the_level(variant, rng):
    caps = CAPS * rng.lognormal(0, 2, CAPS.shape)
    index = market_index(PRICES * 0 + rng.uniform(1, 9, 30), caps, variant=variant)
    assert index.constituents["asset"].nunique() > index.sizes["size"].max()
    np.testing.assert_allclose(index.levels, 1000)


def test_holding_every_asset_is_the_market():
    index = market_index(PRICES, CAPS, sizes=30)
    np.testing.assert_allclose(index.levels["index"], index.levels["market"])
    assert (index.accuracy["index"], index.mse["index"]) == (1, pytest.approx(0))
    june = index.levels["2024-05-31":"2024-06-30"]
    gap = 1000 * (june / june.iloc[0]).eval("largest - market")[1:]
    assert index.monthly.loc["2024-06-01", ("mse", "largest")] == pytest.approx((gap**2).mean())


@pytest.mark.parametrize("gaps", ["complete", "fill"])
@pytest.mark.parametrize("criterion", CRITERIA)
def test_future_rows_change_nothing_earlier(criterion, gaps):
    options = {"variant": "EFCRIX", "weighting": "liquidity", "criterion": criterion, "gaps": gaps}
    tables = PRICES, CAPS, VOLUMES
    whole = market_index(*tables, **options)
    early = market_index(*(table[:"2024-08-01"] for table in tables), **options)
    pd.testing.assert_frame_equal(early.levels, whole.levels[:"2024-08-01"])
    pd.testing.assert_frame_equal(early.sizes, whole.sizes[:2])


def test_the_criteria_follow_their_formulas():
    prices = PRICES.assign(**{"Asset 4": 1.0})  # A stale asset adds a column of zeros.
    baskets = Market(prices, CAPS).baskets[:3]
    review, s = Review(baskets, 2, 3), 6
    gap = np.concatenate(
        [np.diff(np.log(b.level())) - np.diff(np.log(b.level(2))) for b in baskets]
    )
    x = np.vstack([np.diff(np.log(b.growth[:, 2 : 2 + s]), axis=0) for b in baskets])
    errors, n = gap - x @ np.linalg.lstsq(x, gap)[0], len(gap)
    h = (30 * np.sqrt(np.pi)) ** 0.2 * density_plug_in(gap)
    u = (errors[:, None] - gap) / h
    density = (3 / (4 * 5**0.5) * (1 - u**2 / 5) * (abs(u) <= 5**0.5)).sum(axis=1) / (n * h)
    total = errors @ errors
    expected = {
        "AIC": -2 * np.log(density).sum() + 2 * s,
        "GC": total / n / (1 - s / n) ** 2,
        "GFC": total / n * (1 + s / n) ** 2,
        "SH": (n + 2 * s) / n**2 * total,
        "Cp": (errors**2 / review.variance.variances[:n]).sum() - n + 2 * s,
        "FPE": (n + s) / ((n - s) * n) * total,
    }
    assert {name: review.scores(name)[2 + s] for name in CRITERIA} == pytest.approx(expected)


def test_the_bandwidth_is_that_of_r():
    # KernSmooth: dpik(x, kernel = "epanech", gridsize = 20001L, truncate = FALSE)
    j = np.arange(1, 93)
    ours = density_plug_in(np.sin(j**2) ** 3 * (1 + j % 7))
    assert (30 * np.sqrt(np.pi)) ** 0.2 * ours == pytest.approx(0.80702550, rel=2e-4)


def test_the_search_stops_where_the_score_stops_falling():
    scores = pd.Series([9, 7, 7, 8, 1, 2], [5, 10, 15, 20, 25, 30])
    assert [chosen_size(scores, everywhere) for everywhere in (False, True)] == [10, 25]
    assert chosen_size(scores[:2], False) == 10


def test_gaps_and_dead_assets_are_reported():
    prices = PRICES.copy()
    prices.loc["2024-06-10":, "Asset 2"] = prices.loc["2024-08-12", "Asset 1"] = np.nan
    index = market_index(prices, CAPS, sizes=4)
    assert "Prices end while in the index: Asset 2." in index.notes[0]
    assert index.notes[1] == "Carried the last price over 1 gap in Asset 1."
    held = index.constituents.groupby("date")["asset"].agg(set)
    assert "Asset 2" in held["2024-05-31"] - held["2024-06-30"]
    assert "Asset 1" in held["2024-09-30"] - held["2024-08-31"]
    forgiving = market_index(prices, CAPS, sizes=4, gaps="fill").constituents
    assert forgiving.groupby("date")["asset"].agg(lambda names: "Asset 1" in set(names)).all()


def test_longer_gaps_leave_the_review_only_if_asked():
    prices = PRICES.copy()
    prices.loc["2024-04-10":"2024-04-11", "Asset 1"] = prices.loc["2024-04-10", "Asset 2"] = np.nan
    april = Market(prices, CAPS).baskets[2]
    assert set(april.assets) - set(april.without_long_gaps().assets) >= {0}
    assert 1 in april.without_long_gaps().assets
    strict, filled = (market_index(prices, CAPS, gaps=rule).scores for rule in ("complete", "fill"))
    assert strict.iloc[0, 0] != filled.iloc[0, 0]


@pytest.mark.parametrize(
    ("tables", "options", "message"),
    [
        ((PRICES[:120], CAPS), {}, "An index needs 5"),
        ((PRICES, CAPS.add_prefix("x")), {}, "named alike"),
        ((PRICES, CAPS), {"weighting": "liquidity"}, "traded value"),
        ((PRICES, CAPS), {"review": 4, "rebalance": 3}, "multiple"),
        ((PRICES, CAPS.drop(pd.Timestamp("2024-07-04"))), {}, "July 2024"),
        ((PRICES.resample("ME").last(), CAPS), {}, "Use daily data"),
        ((PRICES.to_numpy(), CAPS), {}, "dates down"),
        ((PRICES, CAPS), {"sizes": [1, 2]}, "each of the 3 reviews"),
    ],
)
def test_unusable_input(tables, options, message):
    with pytest.raises(InputError, match=message):
        market_index(*tables, **options)
