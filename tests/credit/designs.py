"""The simulation designs for the credit methods."""

import numpy as np
import pandas as pd
from scipy.special import expit, ndtr

COMPONENTS = {
    **dict.fromkeys(("x1", "x2", "x3"), lambda x: np.sin(2 * np.pi * x)),
    "x4": lambda x: ndtr(6 * x - 3) - 0.5,
    "x5": lambda x: x**2 - 1 / 3,
}


def additive_design(n, rng):
    x = pd.DataFrame(rng.random((n, 5)), columns=list(COMPONENTS))
    x["t1"], x["t2"] = rng.normal(size=(2, n))
    odds = 1 + x["t1"] + x["t2"] + sum(true(x[name]) for name, true in COMPONENTS.items())
    return x, (rng.random(n) < expit(odds)).astype(float).to_numpy()


def svm_design(n, rng):
    x = rng.normal(size=(n, 4))
    odds = -4 + 0.8 * x[:, 0] + 0.6 * x[:, 1] ** 2 - 0.5 * x[:, 2]
    return x, (rng.random(n) < expit(odds)).astype(float), odds


def controlled_design(n, rng):
    """Härdle and Huang's Examples 3 to 5: x, the controls, and their part of the predictor."""
    first, second = rng.multivariate_normal([0, 0], [[1, 0.3], [0.3, 1]], n).T
    z = np.column_stack([rng.choice([-1.0, 1.0], n), second * 0.5**0.5])
    return 1.5 * ndtr(first) - 0.5, z, -1 + z @ [0.1, -0.1]
