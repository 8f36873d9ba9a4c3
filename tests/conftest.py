import numpy as np
import pytest

from tailsight.ui.jobs import Job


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
