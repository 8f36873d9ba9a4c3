"""Other quantile solvers, each called by its quickest public route and without inference."""

import importlib.util
import os
import shutil
import subprocess
import tempfile
import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from analytics.core.inputs import Floats
from benchmarks.measuring import timed

Run = Callable[[Floats, Floats, Sequence[float], int], tuple[float, Floats]]
"""Takes the design with its ones, y, levels and repeats. Gives seconds and coefficients."""


@dataclass(frozen=True)
class Peer:
    """`most_cells` is the rows times levels beyond which it would take minutes."""

    name: str
    run: Run
    most_cells: float = np.inf
    many_levels_only: bool = False


def _in_python(prepare: Callable[[Floats, Floats], Callable[[float], Any]]) -> Run:
    def run(x: Floats, y: Floats, levels: Sequence[float], repeats: int) -> tuple[float, Floats]:
        fit = prepare(x, y)
        with warnings.catch_warnings(action="ignore"):
            return timed(lambda: np.array([fit(level) for level in levels]), repeats)

    return run


def _statsmodels(x: Floats, y: Floats) -> Callable[[float], Any]:
    from statsmodels.regression.quantile_regression import QuantReg

    model = QuantReg(y, x)
    return lambda level: model.fit(level).params


def _scikit_learn(x: Floats, y: Floats) -> Callable[[float], Any]:
    from sklearn.linear_model import QuantileRegressor

    make = partial(QuantileRegressor, alpha=0, fit_intercept=False, solver="highs-ipm")
    return lambda level: make(quantile=level).fit(x, y).coef_


def _pinball(method: str, x: Floats, y: Floats) -> Callable[[float], Any]:
    solver = importlib.import_module("pinball.linear.solvers").get_solver(method)
    return lambda level: solver.solve(x, y, level).coefficients


def _pyqreg(preprocess: bool, x: Floats, y: Floats) -> Callable[[float], Any]:
    model, generator = importlib.import_module("pyqreg").QuantReg(y, x), np.random.default_rng(0)
    return partial(model.fit_preproc_ipm, rng=generator) if preprocess else model.fit_ipm


def run_r(script: str, table: Floats, *arguments: object) -> list[float]:
    """The numbers that a script prints, on one core. It gets the table by column, in a file."""
    with tempfile.TemporaryDirectory() as folder:
        np.ascontiguousarray(table.T).tofile(data := Path(folder, "data"))
        line = ["Rscript", Path(__file__).with_name(script), data, *arguments]
        environment = os.environ | {"OPENBLAS_NUM_THREADS": "1"}
        printed = subprocess.check_output(list(map(str, line)), env=environment)
    return list(map(float, printed.split()))


def _in_r(
    method: str, x: Floats, y: Floats, levels: Sequence[float], repeats: int
) -> tuple[float, Floats]:
    table = np.column_stack([x, y])
    seconds, *coefficients = run_r("quantreg.R", table, len(y), method, repeats, *levels)
    return seconds, np.reshape(coefficients, (len(levels), -1))


def has_quantreg() -> bool:
    probe = ["Rscript", "-e", "library(quantreg)"]
    return (
        bool(shutil.which("Rscript")) and not subprocess.run(probe, capture_output=True).returncode
    )


def installed() -> tuple[list[Peer], list[str]]:
    """The peers found, and how to get the others."""
    peers = [
        Peer("statsmodels", _in_python(_statsmodels), 1e6 - 1),
        Peer("scikit-learn", _in_python(_scikit_learn), 1e5),
    ]
    limits, missing = {"br": 1e6 - 1, "fn": np.inf, "pfn": np.inf}, []
    if all(map(importlib.util.find_spec, ("pinball", "pyqreg"))):
        for method, most in limits.items():
            peers.append(Peer(f"pinball-qr {method}", _in_python(partial(_pinball, method)), most))
        peers.append(Peer("pyqreg2 ipm", _in_python(partial(_pyqreg, False))))
        peers.append(Peer("pyqreg2 preproc-ipm", _in_python(partial(_pyqreg, True))))
    else:
        missing.append("pinball-qr and pyqreg2: pip install -r benchmarks/requirements.txt")
    if has_quantreg():
        peers += [
            Peer(f"quantreg {key}", partial(_in_r, key), most) for key, most in limits.items()
        ]
        for method in ("ppro", "pfnb"):
            peers.append(Peer(f"quantreg {method}", partial(_in_r, method), many_levels_only=True))
    else:
        missing.append("R's quantreg: apt-get install r-cran-quantreg libopenblas0")
    return peers, missing
