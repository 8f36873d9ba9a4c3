import gc
from functools import cache

import numpy as np
import pytest
from streamlit.components.v2 import manifest_scanner

from tailsight.ui.jobs import Job
from tests.selection import quick


def pytest_addoption(parser):
    parser.addoption("--all", action="store_true", help="also run the exhaustive tests and sweeps")


def runs_everything(config):
    """A test that is asked for by name, as in `file.py::test`, always runs."""
    return config.getoption("--all") or any("::" in argument for argument in config.args)


def pytest_report_header(config):
    if not runs_everything(config):
        return "Exhaustive tests are left out and sweeps are sampled, unless you add --all."
    return None


@pytest.hookimpl(tryfirst=True)  # Before `-k`, which would otherwise change the samples.
def pytest_collection_modifyitems(config, items):
    if not runs_everything(config):
        kept = quick(items)
        config.hook.pytest_deselected(items=list({*items} - {*kept}))
        items[:] = kept


def pytest_collection_finish():
    """Spare the garbage collector from walking through every imported module, time and again."""
    gc.freeze()


@pytest.fixture(scope="session", autouse=True)
def _scan_for_components_once():
    """Streamlit's test runner would read every installed package's metadata for each new app."""
    with pytest.MonkeyPatch.context() as patch:
        scan = cache(manifest_scanner.scan_component_manifests)
        patch.setattr(manifest_scanner, "scan_component_manifests", scan)
        yield


@pytest.fixture
def rng():
    return np.random.default_rng(0)


@pytest.fixture(autouse=True)
def _end_background_jobs(monkeypatch):
    """A page's history would otherwise go on running through the later tests."""
    jobs, start = [], Job.__init__
    monkeypatch.setattr(Job, "__init__", lambda job, *rest: jobs.append(job) or start(job, *rest))
    yield
    for job in jobs:
        job.cancel()
