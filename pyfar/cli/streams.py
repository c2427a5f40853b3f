"""Standard output and error that may be closed or full, without costing the job its files."""

import errno
import io
import os
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, redirect_stderr, redirect_stdout, suppress
from typing import TextIO

from pyfar._files import has_outputs


class NobodyReadsError(Exception):
    """The rest of a job would leave no trace."""


class Stream(io.TextIOBase):
    """A text stream that notes its first `failure`, and from then on discards what it is given."""

    def __init__(self, stream: TextIO | None) -> None:
        self.failure: OSError | None = None
        self._stream = stream

    @property
    def reader_left(self) -> bool:
        """Whether it failed since nobody reads it any more, as after ``| head``."""
        closed_pipe = errno.EINVAL if sys.platform == "win32" else errno.EPIPE
        return self.failure is not None and self.failure.errno in (errno.EPIPE, closed_pipe)

    @property
    def encoding(self) -> str:  # type: ignore[override]
        return getattr(self._stream, "encoding", None) or "utf-8"

    def isatty(self) -> bool:
        return self._stream is not None and self._stream.isatty()

    def fileno(self) -> int:
        return super().fileno() if self._stream is None else self._stream.fileno()

    def write(self, text: str, /) -> int:
        # A Windows code page lacks most letters, which a file's name may hold.
        known = str.encode(text, self.encoding, "backslashreplace").decode(self.encoding)
        if known and self._stream is None:
            self.failure = OSError(errno.EBADF, "it is closed")
        self._try(lambda stream: stream.write(known))
        return len(text)

    def flush(self) -> None:
        self._try(lambda stream: stream.flush())

    def __del__(self) -> None:
        """The stream below is not ours to flush or close."""

    def _try(self, action: Callable[[TextIO], object]) -> None:
        if self.failure is not None or self._stream is None:
            return
        try:
            action(self._stream)
        except OSError as error:
            self.failure = error
            # Python would try what is left in the buffer again when it exits, and complain.
            with suppress(OSError), open(os.devnull, "wb") as nowhere:
                os.dup2(nowhere.fileno(), self._stream.fileno())


@contextmanager
def unfailing_streams() -> Iterator[Stream]:
    """Within the block printing never raises. The `Stream` given is standard output."""
    out, err = Stream(sys.stdout), Stream(sys.stderr)
    with redirect_stdout(out), redirect_stderr(err):
        try:
            yield out
        finally:
            out.flush()
            err.flush()


def require_audience() -> None:
    """Give up a job that writes no file, once what it prints is being lost."""
    if isinstance(sys.stdout, Stream) and sys.stdout.failure is not None and not has_outputs():
        raise NobodyReadsError
