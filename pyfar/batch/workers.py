"""Worker processes on this machine.

They are fresh interpreters that run this module, so unlike multiprocessing's they need no guard
in the caller's script and inherit no threads or locks. One that dies takes only its own task with
it, and all end at once when the caller does, even by kill -9.
"""

import os
import pickle
import queue
import signal
import subprocess
import sys
import threading
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from typing import Any

from pyfar._interrupts import uninterrupted
from pyfar._scratch import abandon_scratch_files
from pyfar.errors import PyfarError
from pyfar.kernels import active_backend


class LocalWorkers(ThreadPoolExecutor):
    """An executor whose threads each hand their tasks to a process of their own."""

    def __init__(self, workers: int, threads: int) -> None:
        super().__init__(workers)
        backend = active_backend()
        self._environment = os.environ | {
            "PYTHONPATH": os.pathsep.join(os.path.abspath(entry) for entry in sys.path),
            "PYFAR_BACKEND": backend.name,
            "PYFAR_SIMD": backend.simd or "",
            "PYFAR_THREADS": str(threads),
            **dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1"),
        }
        self._processes: dict[int, subprocess.Popen[bytes]] = {}
        self._starting = threading.Lock()
        self._stopped = False

    def submit(self, fn: Callable[..., Any], /, *args: Any, **kwargs: Any) -> Future[Any]:
        return super().submit(self._call, pickle.dumps((fn, args, kwargs)))

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = False) -> None:
        """Stop at once: whatever a task has not finished is simply done again on the next run."""
        with uninterrupted():
            with self._starting:
                self._stopped = True
                for process in self._processes.values():
                    process.kill()
            super().shutdown(cancel_futures=True)
            for process in self._processes.values():
                _close(process)

    def _call(self, task: bytes) -> Any:
        # A second try tells a stray kill from a task that kills its worker, as by using all memory.
        for _ in range(2):
            process = self._process()
            assert process.stdin is not None and process.stdout is not None  # noqa: PT018
            try:
                pickle.dump(task, process.stdin)
                process.stdin.flush()
                error, result = pickle.load(process.stdout)
            except (OSError, EOFError, pickle.UnpicklingError):
                _close(process)
                continue
            if error is not None:
                raise error
            return result
        raise PyfarError(f"its worker died twice (status {process.returncode}); is memory short?")

    def _process(self) -> subprocess.Popen[bytes]:
        with self._starting:
            if self._stopped:
                raise PyfarError("the run was stopped")
            process = self._processes.get(threading.get_ident())
            if process is None or process.returncode is not None:
                process = self._processes[threading.get_ident()] = subprocess.Popen(
                    [sys.executable, "-P", "-c", f"from {__name__} import serve; serve()"],
                    stdin=subprocess.PIPE,
                    stdout=subprocess.PIPE,
                    env=self._environment,
                    # Ctrl-C is for the caller, which then stops the workers.
                    start_new_session=True,
                    creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
                )
            return process


def serve() -> None:
    """Run the tasks that arrive on standard input, until it closes."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    replies = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)
    # On Windows, loading a library that looks at standard input, as scipy's do, hangs while
    # another thread is reading it. So the pipe moves to a place that only the listener knows.
    requests = os.fdopen(os.dup(0), "rb")
    with open(os.devnull, "rb") as nothing:
        os.dup2(nothing.fileno(), 0)
    tasks: queue.SimpleQueue[bytes] = queue.SimpleQueue()

    def listen() -> None:
        try:
            while True:
                tasks.put(pickle.load(requests))
        finally:
            abandon_scratch_files()
            os._exit(0)

    threading.Thread(target=listen, daemon=True).start()
    while True:
        try:
            function, args, kwargs = pickle.loads(tasks.get())
            reply = pickle.dumps((None, function(*args, **kwargs)))
        except Exception as error:
            reply = pickle.dumps((error, None))
        with suppress(OSError):
            replies.write(reply)
            replies.flush()


def _close(process: subprocess.Popen[bytes]) -> None:
    process.kill()
    with suppress(OSError), process:
        pass
