"""Kernels compile once, off the server's own interpreter, with or without a cache."""

import os
import subprocess
import sys
import threading

import numpy as np
import pandas as pd

import analytics
from analytics.solvers import compiling
from analytics.solvers.kernels.tracing import trace
from tailsight import warm_up
from tests.app.helpers import ROOT


def python(code, **environment):
    line = [sys.executable, "-c", code]
    done = subprocess.run(
        line, cwd=ROOT, env=os.environ | environment, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    return done.stdout.split()


def test_the_first_page_imports_neither_numba_nor_scikit_learn():
    code = "import sys, tailsight.cli, tailsight.ui.analysis_page; print(*sys.modules)"
    assert not {"numba", "sklearn"} & set(python(code))
    assert all(hasattr(analytics, name) for name in analytics.__all__)


def test_the_warm_up_covers_every_kind_of_input(rng):
    compiling.compile_kernels()
    x, y = rng.normal(size=(3000, 2)), rng.integers(9, size=3000)
    frozen = pd.DataFrame(x).to_numpy()
    for drivers in (frozen, np.asfortranarray(x), x.astype("f4"), pd.DataFrame(x)[::-1]):
        analytics.quantile_regression(drivers, y, level=np.float32(0.5), weights=y, penalty=1)
    analytics.quantile_lasso_path(frozen[:30], y[:30], level=0.5)
    analytics.composite_quantile_regression(x, y)
    analytics.local_curves(frozen[:, 0], y, bandwidth="plug-in", points=[0, 1])
    analytics.spline_curves(frozen[:, 0], y, smoothing=1)
    analytics.single_index(frozen[:99], y[:99], level=0.5, loss="composite", bandwidth="neighbours")
    for recipe in ("standard", "paper"):
        analytics.tail_network(frozen[:32], y[:32], level=0.1, window=30, recipe=recipe)
    analytics.rolling_covar(frozen[:32], None, y[:32], level=0.1, window=30)
    kernels = [item for item in vars(compiling).values() if hasattr(item, "signatures")]
    assert [len(kernel.signatures) for kernel in kernels] == [1] * len(kernels)
    assert len(trace.signatures) == 2  # For a matrix and for pairs.


def test_another_process_loads_the_kernels_from_the_cache():
    compiling.compile_kernels()
    code = (
        "from analytics.solvers import compiling as c; c.compile_kernels();"
        "print(len(c.simplex.stats.cache_hits), len(c.local_lines.stats.cache_misses))"
    )
    assert python(code) == ["1", "0"]


def test_fits_need_no_writable_folder():
    # Root may write anywhere, so allow numba only the folder that it is given, and give none.
    code = (
        "from analytics.solvers.compiling import can_cache; import analytics;"
        "fit = analytics.expectile_regression([0, 1, 2], [1, 3, 5], level=0.1);"
        "print(can_cache(), fit.intercept)"
    )
    cached, intercept = python(
        code, NUMBA_CACHE_LOCATOR_CLASSES="UserProvidedCacheLocator", NUMBA_CACHE_DIR=""
    )
    assert (cached, round(float(intercept), 9)) == ("False", 1)


def test_launch_does_not_wait_and_compiles_itself_only_without_a_cache(monkeypatch):
    release, compiled = threading.Event(), []
    monkeypatch.setattr(compiling, "compile_kernels", lambda: compiled.append(True))
    monkeypatch.setattr(warm_up, "_HEAD_START", 0)
    for code, expected in ((0, []), (warm_up._NO_CACHE, [True])):
        outcome = subprocess.CompletedProcess([], code)
        monkeypatch.setattr(subprocess, "run", lambda *a, o=outcome, **k: release.wait(30) and o)
        release.clear()
        warm_up.start.cache_clear()
        thread = warm_up.start()
        assert warm_up.is_running()
        assert warm_up.start() is thread
        release.set()
        thread.join(30)
        assert (compiled, warm_up.is_running()) == (expected, False)
