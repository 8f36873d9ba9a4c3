"""Sending rolling work to a Dask cluster."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager

from analytics import InputError, use_executor

_PATIENCE = 20
"""Seconds to wait for the scheduler, and then for its first worker."""
_QUEUED_PER_THREAD = 4


@contextmanager
def on_cluster(address: str | None) -> Iterator[None]:
    """With no address, the work stays on this machine."""
    if not address:
        yield
        return
    try:
        from distributed import Client
    except ImportError as error:
        raise InputError(
            "--scheduler needs Dask. Install Tailsight with its extra: pip install '.[cluster]'."
        ) from error
    logging.getLogger("distributed").setLevel(logging.CRITICAL)
    try:
        client = Client(address, timeout=_PATIENCE, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"No Dask scheduler answers at {address}. Start one with `dask scheduler`, and pass "
            "the address that it prints."
        ) from error
    with client:
        try:
            client.wait_for_workers(1, timeout=_PATIENCE)
        except TimeoutError as error:
            raise InputError(
                f"The scheduler has no workers. Run `dask worker {address}`."
            ) from error
        at_once = max(16, _QUEUED_PER_THREAD * sum(client.nthreads().values()))
        with use_executor(client.get_executor(pure=False), at_once):
            yield
