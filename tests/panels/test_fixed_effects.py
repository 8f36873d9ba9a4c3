"""Count panels, against dummy-variable fits and a textbook's figures."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm

from analytics import InputError, fixed_effects
from analytics.panels import items
from analytics.panels.fixed_effects import log_drivers
from analytics.panels.periods import lagged, period_numbers
from benchmarks.measuring import peak_bytes
from tailsight.examples.panel_simulators import branches

PANEL = branches(25, 6).rename(columns={"Simulated incidents": "y"})


def fit(frame=PANEL, drivers=("Staff", "Training spend"), **options):
    return fixed_effects(
        frame["y"], frame[list(drivers)], units=frame["Branch"], periods=frame["Year"], **options
    )


def test_job_training_grants():
    data = pd.read_csv(Path(__file__).parent / "data/jtrain.csv")
    fitted = fixed_effects(
        data["lscrap"],
        data[["grant", "grant_1"]],
        units=data["fcode"],
        periods=data["year"],
        model="linear",
    )
    np.testing.assert_allclose(fitted.coefficients, [-0.252, -0.422, -0.080, -0.247], atol=0.001)
    np.testing.assert_allclose(
        fitted.standard_errors, [0.1434, 0.2825, 0.0978, 0.1968], atol=0.0001
    )
    assert (fitted.units, fitted.r_squared) == (54, pytest.approx(0.201, abs=0.001))


@pytest.mark.parametrize("model", ["linear", "poisson"])
def test_the_fit_is_that_with_dummies(model, rng):
    exposure = rng.uniform(1, 3, len(PANEL))
    fitted, units = fit(model=model, exposure=exposure), PANEL["Branch"].factorize()[0]
    design = np.column_stack(
        [
            PANEL[["Staff", "Training spend"]],
            pd.get_dummies(PANEL["Year"]).iloc[:, 1:],
            np.eye(25)[units],
        ]
    ).astype(float)
    peer = (
        sm.OLS(PANEL["y"] / exposure, design)
        if model == "linear"
        else sm.GLM(PANEL["y"], design, sm.families.Poisson(), exposure=exposure)
    )
    peer, n = (
        peer.fit(cov_type="cluster", cov_kwds={"groups": units, "use_correction": False}),
        len(PANEL),
    )
    factor = 25 / 24 * ((n - 1) / (n - 8) if model == "linear" else 1)
    np.testing.assert_allclose(fitted.coefficients, peer.params[:7], atol=1e-7)
    np.testing.assert_allclose(fitted.standard_errors, peer.bse[:7] * factor**0.5, rtol=1e-5)
    np.testing.assert_allclose(fitted.fitted, peer.fittedvalues, rtol=1e-6)
    if model == "linear":
        assert (fitted.constant, fitted.log_likelihood) == pytest.approx(
            (peer.params[7:].to_numpy()[units].mean(), peer.llf)
        )


def test_what_cannot_be_used_is_dropped_and_named():
    frame = PANEL.assign(
        y=PANEL["y"].mask((PANEL["Branch"] == "Branch 1") | (PANEL["Year"] == 2019), 0),
        Size=PANEL["Branch"].factorize()[0] / 7,
        Trend=PANEL["Year"] ** 2,
    )
    fitted = fit(
        pd.concat([frame, frame[-1:].assign(Branch="Alone")], ignore_index=True),
        ("Staff", "Size", "Trend"),
    )
    assert list(fitted.dropped) == [
        "alone in their unit",
        "of units with no events",
        "of periods with no events",
    ]
    assert (fitted.base, fitted.drivers) == ("2020", ["Staff"])
    assert "Size and Trend" in fitted.notes[0]


def test_a_driver_that_goes_with_zeros_is_flagged():
    shut = PANEL.index % 9 == 0
    assert (
        "Separation"
        in fit(PANEL.assign(y=PANEL["y"].mask(shut, 0), Shut=1.0 * shut), ("Shut",)).notes[-1]
    )


def test_another_base_only_shifts_the_periods():
    first, second = (fit(base=base).period_effects()["estimate"] for base in (None, "2022"))
    pd.testing.assert_series_equal(first - first["2022"], second)


@pytest.mark.parametrize(
    ("periods", "numbers"),
    [
        ([2005, 2000, 2015], [1, 0, 3]),
        ([201911, 201912, 202002], [0, 1, 3]),
        (pd.to_datetime(["2020-03-31", "2020-06-30", "2020-12-31"]), [0, 1, 3]),
        (pd.to_datetime(["2024-01-05", "2024-01-08", "2024-01-10"]), [0, 1, 3]),
        (pd.to_datetime(["2024-01-01", "2024-01-08", "2024-01-22"]), [0, 1, 3]),
        (["wave 10", "wave 9", "wave 11"], [1, 0, 2]),
    ],
)
def test_lags_follow_the_calendar(periods, numbers):
    assert list(period_numbers(periods)) == numbers
    earlier = lagged(pd.DataFrame({"n": numbers}), ["a"] * 3, periods)["n"]
    np.testing.assert_array_equal(earlier, [n - 1 if n - 1 in numbers else np.nan for n in numbers])


def test_logs_are_refused_for_zeros_unless_shifted():
    frame = pd.DataFrame({"a": [0.0, 1], "b": [1.0, 2]})
    assert log_drivers(frame)[1] == ["log b"]
    assert log_drivers(frame, "log1p")[0].iloc[0, 0] == 0
    with pytest.raises(InputError, match="a has values with no log"):
        log_drivers(frame, "log")


def test_no_dense_dummies():
    frame = branches(2000, 20).rename(columns={"Simulated incidents": "y"})
    assert peak_bytes(lambda: fit(frame)) < 30e6


def test_the_items_indicators_by_hand():
    frame = pd.DataFrame(
        {
            "unit": list("aaab"),
            "citations": [9.0, 2, 0, 1],
            "authors": ["X, Y", "X", "X; Y and Z", "W"],
            "categories": ["G11, G12", "G1, C4", "C5", "C5"],
        }
    )
    first_unit = items.indicators(frame, pd.DataFrame({"staff": [2.0, 0]}, list("ab"))).loc["a"]
    expected = {
        "Fractional count": 11 / 6,
        "h-index": 2,
        "Never cited": 1,
        "Activity": 33 / 12,
        "Strength": 9 / 5.5 + 2 / 3.25,
        "Items per staff": 1.5,
    }
    assert first_unit[list(expected)].to_dict() == pytest.approx(expected)
    assert items.category_network(frame["categories"]).degree(("category", "C")) == 3
    assert items.staffing_by_category(["G1, C1", "C2"], pd.Series([4.0, 1])).to_dict() == {
        "C": 3,
        "G": 2,
    }
    assert items.word_overlap(["the risk of storms"], ["Risk and floods, risk"])[0] == 0.5


def test_the_mosaics_tiles_have_their_shares(rng):
    tiles = items.mosaic(pd.DataFrame(rng.choice(list("abc"), (200, 3))))
    np.testing.assert_allclose(tiles["width"] * tiles["height"], tiles["rows"] / 200)
    assert tiles.eval("left + width").max() == pytest.approx(1)
