"""Spatial models, against the Columbus benchmark and dense algebra, and their backtest."""

from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy.linalg import null_space
from scipy.optimize import minimize_scalar

from analytics import AreaBacktest, InputError, Neighbours, fit_spatial, morans_i
from analytics.spatial.features import Definition, definitions, flow_features, flow_group
from analytics.spatial.forecasts import MODELS, follow_the_leader

COLUMBUS = pd.read_csv(Path(__file__).parent / "data/columbus.csv")
PAIRS = [
    (area, int(other))
    for area, others in COLUMBUS[["POLYID", "NEIGHBOURS"]].to_numpy()
    for other in others.split()
]
DATA = COLUMBUS[["INC", "HOVAL"]].to_numpy()[None], COLUMBUS["CRIME"].to_numpy()[None]


def rook(side):
    return Neighbours(
        range(side * side),
        list(nx.convert_node_labels_to_integers(nx.grid_2d_graph(side, side)).edges),
    )


def test_columbus():
    neighbours = Neighbours(COLUMBUS["POLYID"], PAIRS, standardize=True)
    lag = fit_spatial("sar", *DATA, neighbours)
    assert neighbours.links.sum() == 236
    np.testing.assert_allclose(
        [lag.parameter, *lag.coefficients, lag.log_likelihood],
        [0.42333, 45.603, -1.0487, -0.2663, -182.674],
        atol=1e-3,
    )
    assert morans_i(DATA[1], neighbours)["moran"][0] == pytest.approx(0.50019, abs=1e-5)
    errors = fit_spatial("car", *DATA, Neighbours(COLUMBUS["POLYID"], PAIRS))
    np.testing.assert_allclose(
        [errors.parameter, errors.log_likelihood], [0.1589, -182.220], atol=1e-3
    )


def test_morans_p_value_is_that_of_relabelling(rng):
    neighbours, values = rook(8), rng.poisson(3, 64)
    found = morans_i(rng.permuted(np.tile(values, (4000, 1)), axis=1), neighbours)
    assert (found["p_value"] < 0.05).mean() == pytest.approx(0.05, abs=0.012)


def test_the_sparse_determinant_and_bounds_are_the_eigenvalues(rng):
    neighbours = Neighbours.nearest(pd.DataFrame(rng.random((400, 2))))
    values, positions = np.linalg.eigvalsh(neighbours.weights.toarray()), rng.uniform(-4, 4, 20)
    assert neighbours.bounds == pytest.approx((1 / values[0], 1 / values[-1]))
    exact = np.log1p(-np.outer(neighbours.parameter(positions), values)).sum(axis=1)
    np.testing.assert_allclose(neighbours.log_determinant(positions), exact, atol=1e-3)


def test_with_no_spatial_parameter_both_models_are_ols(monkeypatch):
    neighbours = Neighbours(COLUMBUS["POLYID"], PAIRS)
    monkeypatch.setattr(neighbours, "parameter", lambda position: 0.0)
    exact = np.linalg.lstsq(np.column_stack([np.ones(49), DATA[0][0]]), DATA[1][0])[0]
    for model in ("ols", "sar", "car"):
        np.testing.assert_allclose(fit_spatial(model, *DATA, neighbours).coefficients, exact)


def test_with_fixed_covariates_the_lag_model_forecasts_each_areas_mean(rng):
    x, y = np.tile(rng.normal(size=(25, 1)), (6, 1, 1)), rng.poisson(4, (6, 25)) * 1.0
    np.testing.assert_allclose(fit_spatial("sar", x, y, rook(5)).forecast(x[0]), y.mean(axis=0))


def test_the_mixed_model_is_dense_reml_with_islands_and_two_groups(rng):
    neighbours = Neighbours(range(22), [(j, j + 1) for j in range(19) if j != 9] + [(0, 99)])
    assert "unknown areas: 99" in neighbours.notes[0]
    assert "2 areas: 20 and 21" in neighbours.notes[1]
    x = rng.normal(size=(8, 22, 1))
    y = rng.poisson(np.exp(1 + 0.3 * x[..., 0] + rng.normal(0, 0.5, 22))) * 1.0
    fit = fit_spatial("glmm", x, y, neighbours)
    basis = null_space(np.array([np.arange(22) // 10 == group for group in (0, 1)], float))
    penalty = np.zeros((22, 22))
    penalty[2:, 2:] = basis.T @ (np.diag(neighbours.degrees.clip(1)) - neighbours.links) @ basis
    design = np.column_stack([np.ones(176), x.ravel(), np.tile(basis, (8, 1))])
    predictor = design @ np.append(fit.coefficients, fit.effects @ basis)
    weights = np.exp(predictor)
    working = predictor + y.ravel() / weights - 1

    def reml(deviation):
        information = design.T * weights @ design + penalty / deviation**2
        right = design.T @ (weights * working)
        estimate = np.linalg.solve(information, right)
        return (
            np.linalg.slogdet(information)[1] + 40 * np.log(deviation) - right @ estimate,
            estimate,
            information,
        )

    best = minimize_scalar(lambda trial: reml(trial)[0], bounds=(0.1, 3)).x
    _, estimate, information = reml(best)
    assert fit.parameter == pytest.approx(best, abs=0.002)
    np.testing.assert_allclose(
        [*fit.coefficients, *fit.effects], [*estimate[:2], *basis @ estimate[2:]], atol=0.002
    )
    np.testing.assert_allclose(
        fit.standard_errors, np.linalg.inv(information).diagonal()[:2] ** 0.5, rtol=0.01
    )


def test_the_worked_flow_features():
    found = flow_features(np.array([[9, 1, 3], [2, 0, 2], [4, 1, 0]]), np.array([1.0, 2, 3]))
    np.testing.assert_allclose(
        list(found.values()), [[11, 8, 6], [3.4, 0.85, 1.75], [2.667, 2, 1.4]], atol=1e-3
    )
    assert not np.any(list(flow_features(np.zeros((3, 3)), np.ones(3)).values()))


@pytest.mark.sweep(every=4)
@pytest.mark.parametrize("model", MODELS)
def test_later_periods_change_no_earlier_forecast(model, rng):
    activity, flows = rng.lognormal(size=(8, 25, 2)), rng.poisson(0.3, (8, 25, 25))
    counts = rng.poisson(1 + np.roll(activity[..., 0], 1, axis=0)) * 1.0

    def forecasts():
        groups = {
            "a": definitions(["all", "night"], activity),
            "f": flow_group(list(flows), counts),
        }
        backtest = AreaBacktest(
            counts, rook(5), Definition(["x"], activity[..., 1:] ** 2), groups, first=5, budget=1
        )
        runs = [backtest.run(model, ("a", "f")), backtest.run("ols")]
        return np.array([runs[0].values, follow_the_leader(runs), *backtest.benchmarks().values()])

    before = forecasts()
    counts[6:], activity[6:], flows[6:] = 3 * counts[6:, ::-1], -activity[6:], 7
    after = forecasts()
    np.testing.assert_array_equal(after[:, :2], before[:, :2])
    assert not np.allclose(after[0, 2], before[0, 2])


def test_the_definition_that_carries_the_signal_is_chosen(rng):
    activity = rng.lognormal(3, 1.5, (10, 100, 1))
    counts = rng.poisson(3 * np.log1p(np.roll(activity[..., 0], 1, axis=0)))
    assert AreaBacktest(counts, rook(10), groups={"a": definitions(["a"], activity)}).chosen(
        10
    ) == {"a": "logs"}
    with pytest.raises(InputError, match="No pair"):
        Neighbours(["a", "b"], [("c", "d")])
