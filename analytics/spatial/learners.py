"""A random forest, gradient boosting and a neural network, tuned on a window's last periods."""

import copy
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from analytics.core.inputs import Floats

_LEAVES = [4, 8, 16, 32, 64, 128, 256, 512]
_SHARES = np.arange(4, 21) / 20
RANGES: dict[str, dict[str, Any]] = {
    "forest": {
        "max_depth": range(7, 20),
        "max_samples": _SHARES,
        "max_features": _SHARES,
        "min_samples_leaf": _LEAVES,
    },
    "boosting": {
        "learning_rate": np.arange(1, 21) / 100,
        "max_depth": range(7, 22),
        "max_features": _SHARES,
        "min_samples_leaf": _LEAVES,
    },
    "network": {"neurons": [64, 128, 256, 512], "layers": [1, 2]},
}
"""From the paper's Table A.10, as far as scikit-learn has those parameters."""
_TREES, _MOST_ROUNDS, _MOST_EPOCHS = 60, 300, 20


class Learnt(NamedTuple):
    """`trials` are each tried setting with its validation error. `ranks` are 1 for the covariate
    whose shuffling raises that error most."""

    forecast: Callable[[Floats], Floats]
    trials: list[tuple[dict[str, Any], float]]
    ranks: Floats


def learn(
    model: str, x: Floats, y: Floats, budget: int, seed: int, pulse: Callable[[], None]
) -> Learnt:
    """Try `budget` settings, and refit the best on the whole window for the rounds it took."""
    from scipy.stats import rankdata

    generator = np.random.default_rng(seed)
    held = min(2, len(y) - 1)
    centre = y.mean()
    size = y.std() or 1.0
    y = (y - centre) / size
    ranges = RANGES[model]
    earlier, later, whole = (
        (x[part].reshape(-1, x.shape[2]), y[part].ravel())
        for part in (slice(-held), slice(-held, None), slice(None))
    )
    settings = [
        {name: generator.choice(values).item() for name, values in ranges.items()}
        for _ in range(budget)
    ]
    fits = [_train(model, setting, seed, earlier, pulse, later=later) for setting in settings]
    errors = [_error(fit, *later) for fit, _ in fits]
    best = int(np.argmin(errors))
    rises = []
    for column in range(x.shape[2]):
        pulse()
        shuffled = later[0].copy()
        shuffled[:, column] = generator.permutation(shuffled[:, column])
        rises.append(_error(fits[best][0], shuffled, later[1]))
    final = _train(model, settings[best], seed, whole, pulse, rounds=fits[best][1])[0]
    trials = [(setting, error * size**2) for setting, error in zip(settings, errors, strict=True)]
    return Learnt(
        lambda rows: centre + size * final.predict(rows), trials, rankdata(np.negative(rises))
    )


def _error(fit: Any, x: Floats, y: Floats) -> float:
    return float(np.mean((fit.predict(x) - y) ** 2))


def _train(
    model: str,
    setting: dict[str, Any],
    seed: int,
    rows: tuple[Floats, Floats],
    pulse: Callable[[], None],
    *,
    later: Any = None,
    rounds: int = 0,
) -> tuple[Any, int]:
    """For so many `rounds`, or until the error on `later` rows stops falling."""
    from sklearn.ensemble import HistGradientBoostingRegressor, RandomForestRegressor
    from sklearn.neural_network import MLPRegressor
    from threadpoolctl import threadpool_limits

    pulse()
    if model == "forest":
        return RandomForestRegressor(_TREES, random_state=seed, **setting).fit(*rows), _TREES
    if model == "boosting":
        stopping = {"X_val": later[0], "y_val": later[1]} if later else {}
        fit = HistGradientBoostingRegressor(
            max_iter=rounds or _MOST_ROUNDS,
            early_stopping=bool(later),
            n_iter_no_change=5,
            random_state=seed,
            **setting,
        )
        with threadpool_limits(1, "openmp"):  # Its threads spin, and would starve other sessions.
            return fit.fit(*rows, **stopping), fit.n_iter_
    fit = MLPRegressor(
        hidden_layer_sizes=[setting["neurons"]] * setting["layers"],
        batch_size=min(200, len(rows[1])),
        random_state=seed,
    )
    best: tuple[float, Any, int] = np.inf, fit, 0
    for epoch in range(1, (rounds or _MOST_EPOCHS) + 1):
        pulse()
        fit.partial_fit(*rows)
        if not later or (error := _error(fit, *later)) < best[0]:
            best = (error, copy.deepcopy(fit), epoch) if later else (0.0, fit, epoch)
        elif epoch > best[2] + 2:
            break
    return best[1:]
