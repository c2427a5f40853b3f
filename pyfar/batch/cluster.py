"""Workers behind a Dask scheduler."""

from collections.abc import Iterator
from concurrent.futures import Executor
from contextlib import contextmanager

from pyfar.errors import PyfarError

_CONNECT_SECONDS = 10


@contextmanager
def dask_workers(address: str) -> Iterator[tuple[Executor, int]]:
    """An executor on the scheduler at `address`, and how many tasks its workers run at once."""
    try:
        from distributed import Client
    except ImportError:
        raise PyfarError(
            "a scheduler needs Dask: install pyfar with its extra, [cluster]"
        ) from None
    try:
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise PyfarError(f"no Dask scheduler answers at {address}: {error}") from None
    with client:
        # The steps act on files, so Dask must not take two equal calls for one.
        yield client.get_executor(pure=False), sum(client.nthreads().values())
