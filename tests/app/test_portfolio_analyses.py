"""The portfolio pages without Streamlit."""

import numpy as np
import pandas as pd
import pytest

from analytics import InputError, fcvar, hedge_core, market_index, monthly_risk, read_table
from tailsight.analyses import ANALYSES, downside, hedge, index_size
from tailsight.data.choosing.roles import ShapeError
from tailsight.data.sources import Source
from tailsight.data.workspace import Workspace
from tailsight.examples.simulators import side_by_side, young_market
from tailsight.reviews import archive
from tailsight.reviews.item import Item
from tailsight.reviews.review import Review
from tests.app.helpers import workspace
from tests.data import as_csv, stock_prices

PRICES = stock_prices(rows=1400, stocks=3)
MARKET = young_market(12, 250)
LONG = pd.DataFrame({k: v.rename_axis(columns="Coin").stack() for k, v in MARKET.items()})
LONG = LONG.dropna().reset_index()


def files(**frames):
    return Workspace(Source.from_file(f"{name}.csv", as_csv(f)) for name, f in frames.items())


def test_daily_prices_are_hedged_weekly_with_the_librarys_numbers():
    settings = hedge.Settings(cost=0.002, penalty_share=0.01, weighting="hybrid")
    result = hedge.run(workspace(PRICES), settings, wait=False)
    weekly = PRICES.resample("W-FRI").last().pct_change()[1:]
    expected = hedge_core(
        weekly.drop(columns="INDEX"),
        weekly["INDEX"],
        strategies=["hybrid"],
        cost=0.002,
        penalty_share=0.01,
    )
    np.testing.assert_allclose(
        result.hedge.returns[["hybrid", "core"]], expected.returns, atol=1e-8
    )
    assert "OGARCH" in result.pending
    assert hedge.findings(result).verdict.startswith("Traded without hindsight")


def test_hindsight_is_labelled_and_a_change_of_view_repeats_no_work():
    tables, settings = workspace(PRICES), hedge.Settings(timing="hindsight", cost=0)
    findings = ANALYSES["hedge"].answer(tables, settings, wait=False)
    assert (findings.tone, "not tradable" in findings.verdict) == ("caution", True)
    study = hedge.long_run(tables, hedge.Settings())
    assert hedge.long_run(tables, settings) is study
    assert hedge.long_run(tables, hedge.Settings(penalty_share=0.5)).plan("OGARCH") is study.plan(
        "OGARCH"
    )


@pytest.mark.parametrize(
    "frames",
    [
        {"long": LONG},
        {"wide": side_by_side(MARKET)},
        {"named": pd.concat([f.add_suffix(f"_{k}") for k, f in MARKET.items()], axis=1)},
        {"headers": pd.concat(MARKET, axis=1)},
        {"my_volume": MARKET["volume"], "my_prices": MARKET["price"], "mcap": MARKET["market cap"]},
    ],
    ids=lambda frames: next(iter(frames)),
)
def test_every_shape_of_market_gives_the_same_index(frames):
    result = index_size.run(files(**frames), index_size.Settings(weighting="liquidity"))
    expected = market_index(*MARKET.values(), weighting="liquidity")
    np.testing.assert_allclose(result.index.levels, expected.levels)
    assert (len(result.criteria), len(result.variants)) == (6, 6)


def test_caps_beside_prices_stay_out_of_the_other_pages():
    assert set(files(long=LONG).names) == set(MARKET["price"])
    assert list(read_table(as_csv(LONG), field="volume").frame) == files(long=LONG).names


def test_names_that_differ_in_spaces_are_one_series():
    text = as_csv(LONG).replace(b"Asset 1,", "Asset\u00a01,".encode(), 5)
    pd.testing.assert_frame_equal(read_table(text).frame, read_table(as_csv(LONG)).frame)


def test_tables_with_no_telling_names_are_asked_about():
    tables = files(a=MARKET["price"], b=MARKET["market cap"])
    with pytest.raises(ShapeError, match="choose its table"):
        index_size.run(tables, index_size.Settings())
    result = index_size.run(tables, index_size.Settings(caps="b.csv"))
    assert (result.notes[0], len(result.variants)) == (
        "Prices are from a.csv and market caps from b.csv.",
        3,
    )


def test_the_downside_page_gives_the_librarys_numbers_net_of_cash():
    prices = PRICES.assign(Bills=100 * 1.0001 ** np.arange(1400))
    settings = downside.Settings(series="S2", lags=0, risk_free="Bills", draws=39)
    result = downside.run(workspace(prices), settings, wait=False)
    months = [monthly_risk(PRICES[n].pct_change() - 0.0001).frame * 100 for n in ("S2", "INDEX")]
    z = np.column_stack([*(f["risk"] ** 2 for f in months), *(f["return"] for f in months)])
    assert result.fits.model.log_likelihood == pytest.approx(
        fcvar(z, rank=None, lags=0).log_likelihood
    )
    assert result.resampling
    assert result.ranks["bootstrap"].isna().all()


def test_monthly_rows_are_refused_for_monthly_risk():
    with pytest.raises(InputError, match="not daily"):
        downside.run(workspace(PRICES, resample="monthly"), downside.Settings())


@pytest.mark.sweep(every=2)
@pytest.mark.parametrize(
    ("key", "frame", "chosen"),
    [
        ("hedge", PRICES, {"window": 270, "penalty_share": 0.01}),
        ("downside", PRICES, {"draws": 39}),
        ("index_size", LONG, {"weighting": "liquidity"}),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_saved_review_opens_with_its_long_runs_done(key, frame, chosen):
    tables, analysis = workspace(frame), ANALYSES[key]
    settings = analysis.module.Settings(**chosen)
    before = analysis.answer(tables, settings)
    item = archive.from_bytes(
        archive.to_bytes(Review(tables, {}, (Item(tables, settings),)))
    ).items[0]
    run = analysis.long_run(item.tables, item.settings)
    assert run is None or run.complete
    after = analysis.answer(item.tables, item.settings)
    assert [t.to_csv() for t in after.tables] == [t.to_csv() for t in before.tables]


def test_returns_below_total_loss_are_named():
    returns = PRICES.pct_change()
    returns.iloc[900, 2] = -4.6
    with pytest.raises(InputError, match=r"below -100% in S2\. If they are log returns"):
        hedge.run(workspace(returns), hedge.Settings(period="none"), wait=False)
