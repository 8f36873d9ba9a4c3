"""Real files keep their rows, their firms and their units, also beside unrelated ones."""

import numpy as np
import pandas as pd
import pytest

from tailsight import api
from tailsight.analyses import ANALYSES
from tailsight.data.choosing.risk_free import with_risk_free


def test_every_danish_claim_counts(data):
    claims = pd.read_csv(data / "losses/danish_fire.csv")["Claim"]
    tables = api.workspace(api.read(data / "losses/danish_fire.csv"))
    row = api.answer("tails", tables).tables[0].frame.iloc[0]
    assert (row["Rows"], row["Worst"]) == (2167, claims.max())
    assert row["VaR"] == pytest.approx(claims.nlargest(55).min())


def test_lehman_is_in_the_network_of_2008_and_gone_after(data):
    tables = api.workspace(*api.read_sheets(data / "systemic/us_financials.xlsx"))
    network = ANALYSES["network"]
    settings = network.resolve(tables, network.module.Settings())
    assert (len(settings.firms), "LEH" in settings.firms, "VIX" in settings.state) == (
        20,
        True,
        True,
    )
    labels = network.long_run(tables, settings).labels
    for date, linked in (
        (max(day for day in labels if day < "2008-09-13"), True),
        (labels[-1], False),
    ):
        links = network.run(tables, network.module.Settings(date=date), wait=False).now.links
        assert ("LEH" in {*links["emitter"], *links["receiver"]}) == linked


def test_the_bill_rate_barely_moves_the_var_of_the_sp500(data):
    tables = api.workspace(
        *(api.read(data / name) for name in ("indices/GSPC.csv.gz", "rates/DTB3.csv"))
    )
    frame = with_risk_free(tables, ["Adj Close"], "DTB3")[0].frame.dropna()
    excess = frame["Adj Close"] - frame["DTB3"]
    assert np.quantile(excess, 0.01) == pytest.approx(
        np.quantile(frame["Adj Close"], 0.01), abs=5e-4
    )
    # Kenneth French's one-month bill returns are an independent record of what bills earned.
    french = api.read(data / "indices/F-F_Research_Data_Factors_daily.csv.gz").frame["RF"] / 100
    assert frame["DTB3"]["1990":"2018"].sum() == pytest.approx(
        french["1990":"2018"].sum(), rel=0.05
    )


def test_two_files_of_firms_make_one_network_beside_a_macro_file(data):
    names = ("fastec/Banks1.csv", "fastec/Insurance1.csv", "growth/DataVulnerability.xls")
    settings = api.resolve("network", api.workspace(*(api.read(data / name) for name in names)))
    assert (len(settings.firms), settings.state) == (119 + 58, ())
