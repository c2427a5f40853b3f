"""Workers behind a Dask scheduler."""

from collections.abc import Callable, Iterator
from concurrent.futures import Executor, Future
from contextlib import contextmanager, suppress
from typing import Any

from pyfar._messages import literal
from pyfar._version import __version__
from pyfar.errors import PyfarError

_CONNECT_SECONDS = 10


class ClusterError(PyfarError):
    """A fault of the cluster and of no one input, which ends the run."""


class DaskWorkers(Executor):
    """An executor on a Dask client. Dask's own leaves a task pending if its result is lost."""

    def __init__(self, client: Any, address: str) -> None:
        self._client, self._address = client, literal(address)

    def submit(self, fn: Callable[..., Any], /, *args: Any, **kwargs: Any) -> Future[Any]:
        import asyncio

        from distributed.protocol.pickle import dumps

        task = dumps((fn, args, kwargs))
        with self._answering():
            # The steps act on files, so Dask must not take two equal calls for one.
            remote = self._client.submit(_versioned(), __version__, task, pure=False)
            loop = self._client.loop.asyncio_loop
            return asyncio.run_coroutine_threadsafe(self._result(remote), loop)

    def slots(self) -> int:
        """How many tasks the present workers run at once. All must have this version of pyfar."""
        with self._answering():
            replies = self._client.run(_versioned(), None, b"", on_error="ignore")
            threads: dict[str, int] = self._client.nthreads()
        for worker, (version, _) in replies.items():
            _require_version(f"the worker at {literal(worker)}", version)
        return sum(threads.values())

    def require_scheduler(self) -> None:
        """Raise if the connection is gone, as then no task may ever end."""
        if self._client.status != "running":
            raise self._lost()

    async def _result(self, remote: Any) -> Any:
        try:
            reply = await remote
        except Exception as error:
            if remote.status == "error":
                raise
            raise self._lost() from error
        # Workers may join at any time, so each task asks again.
        _require_version("a worker", reply[0])
        return reply[1]

    @contextmanager
    def _answering(self) -> Iterator[None]:
        self.require_scheduler()
        try:
            yield
        except Exception as error:
            if isinstance(error, OSError) or self._client.status != "running":
                raise self._lost() from error
            raise

    def _lost(self) -> ClusterError:
        return ClusterError(
            f"the Dask scheduler at {self._address} was lost; what is done is kept, so start it "
            "and run the batch again"
        )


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
    try:
        workers = DaskWorkers(client, address)
        yield workers, workers.slots()
    finally:
        with suppress(OSError):
            client.close(timeout=_CONNECT_SECONDS)


def _versioned() -> Callable[[str | None, bytes], tuple[str | None, Any]]:
    """A function that gives its worker's version, and runs a pickled task if that is as wanted.

    Being local, it is sent as code, and so runs where pyfar is another version or is missing.
    """

    def pyfar_step(wanted: str | None, task: bytes) -> tuple[str | None, Any]:
        import pickle

        try:
            from pyfar._version import __version__ as version
        except ImportError:
            return None, None
        if version != wanted:
            return version, None
        function, arguments, keywords = pickle.loads(task)
        return version, function(*arguments, **keywords)

    return pyfar_step


def _require_version(worker: str, version: str | None) -> None:
    if version != __version__:
        has = "no pyfar" if version is None else f"pyfar {literal(version)}"
        raise ClusterError(f"{worker} has {has}: install pyfar {__version__} on every machine")
