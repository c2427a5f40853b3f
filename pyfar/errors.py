"""The one family of exceptions and the one family of warnings."""

import copy
import functools
import inspect
import os
import sys
import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from types import FrameType
from typing import Any, ParamSpec, Self, TypeVar

from pyfar._messages import Message, literal
from pyfar._types import FilePath

P = ParamSpec("P")
T = TypeVar("T")


class _Worded(Exception):
    """An error or a warning whose first argument is a `Message`, or the template of one."""

    @property
    def template(self) -> str:
        """The message, with the parameters that it names in backticks."""
        first = self.args[0] if self.args else ""
        return first.template if isinstance(first, Message) else str(first)

    def __str__(self) -> str:
        return str(Message(self.template))


class PyfarError(_Worded, ValueError):
    """Input that pyfar cannot use. The message is one line that names the cause."""


class FileError(PyfarError):
    """A file that cannot be read or written, with the `line` at fault where there is one."""

    path: FilePath
    cause: Message
    line: int | None

    def __init__(self, path: FilePath, cause: str, line: int | None = None) -> None:
        super().__init__(path, cause, line)
        self.path = path
        self.cause = Message(cause)
        self.line = line

    @property
    def template(self) -> str:
        """The message, with the parameters that it names in backticks."""
        line = "" if self.line is None else f", line {self.line}"
        return f"{literal(self.path)}{line}: {self.cause.template}"


class TooLargeError(PyfarError, MemoryError):
    """A request that cannot fit in memory, refused before anything is allocated."""


class PyfarWarning(_Worded, UserWarning):
    """A result was computed, but something limits how far it can be trusted."""

    @property
    def code(self) -> str:
        """The `code` of its `Notice`."""
        return str(getattr(self.args[0] if self.args else None, "code", Notice.code))


class SamplingWarning(PyfarWarning):
    """The samples are too far apart, or too few, for the field."""


class TruncationWarning(PyfarWarning):
    """Part of the field is missing: past a scan's edge, a mode limit or a time window."""


class AccuracyWarning(PyfarWarning):
    """The problem is ill-conditioned where it was asked, or a solver did not converge."""


class BackendWarning(PyfarWarning):
    """The C++ kernels are missing, so the slower Numba fallbacks serve."""


@contextmanager
def with_path(path: FilePath) -> Iterator[None]:
    """Within the block, an error of ours or of the system names the file being read."""
    try:
        yield
    except (FileError, TooLargeError):
        raise
    except PyfarError as error:
        raise FileError(path, error.template) from error
    except OSError as error:
        raise FileError(path, f"cannot read: {error.strerror or error}") from error


class Notice(Message):
    """One of a result's `warnings`: a `str` that also says, as data, what it warns of.

    Attributes
    ----------
    code
        The kind of trouble, such as ``"edge"``. The words may change between releases; this stays.
    parameters
        The keywords that its advice names, such as ``("antenna_size",)``.
    """

    code: str = "other"

    def __new__(cls, template: str, code: str = "other") -> Self:
        notice = super().__new__(cls, template)
        notice.code = code
        return notice

    def _about(self, owner: str) -> "Notice":
        """The same said of something that served the result, such as its probe."""
        return Notice(f"the {owner}: {self.template}", f"{owner}.{self.code}")


def checked_warnings(given: object) -> tuple[Notice, ...]:
    """A result's warnings, each once. A caller's own text gets the code ``"other"``."""
    if isinstance(given, str | Mapping) or not isinstance(given, Iterable):
        raise PyfarError("warnings must be a sequence of messages")
    found: dict[str, Notice] = {}
    for each in given:
        if not isinstance(each, str):
            raise PyfarError(f"each warning must be a str, not a {type(each).__name__}")
        found.setdefault(each, each if isinstance(each, Notice) else Notice(literal(each)))
    return tuple(found.values())


# The lists that take this thread's warnings, innermost first, and whether Python sees them too.
_listeners: ContextVar[tuple[tuple[list[Notice], ...], bool]] = ContextVar(
    "pyfar_warnings", default=((), True)
)
# The category that each code has been issued under. A notice does not keep it, as no file does.
_categories: dict[str, type[PyfarWarning]] = {}
# The packages that a warning does not point at. A context manager of ours is left through the last.
_PASSED = ("pyfar", "contextlib")


@contextmanager
def collecting(*, pass_on: bool = False) -> Iterator[list[Notice]]:
    """Within the block, this thread's warnings go to a list; with `pass_on`, onward as well."""
    notices: list[Notice] = []
    outer, shown = _listeners.get() if pass_on else ((), False)
    token = _listeners.set(((notices, *outer), shown))
    try:
        yield notices
    finally:
        _listeners.reset(token)


def warn(template: str, category: type[PyfarWarning], code: str) -> Notice:
    """Warn at the first caller outside pyfar. docs/warnings.md lists every `code`."""
    notice = Notice(template, code)
    _categories[code] = category
    lists, shown = _listeners.get()
    for each in lists:
        each.append(notice)
    if shown:
        frame: FrameType | None = sys._getframe()
        level = 1
        while frame is not None and frame.f_globals.get("__name__", "").split(".")[0] in _PASSED:
            frame = frame.f_back
            level += 1
        warnings.warn(category(notice), stacklevel=level)
    return notice


def warn_again(notices: Iterable[Notice]) -> None:
    """Issue warnings that `collecting` has held back."""
    for notice in notices:
        warn(notice.template, _categories[notice.code], notice.code)


def warn_of_file(
    path: FilePath, cause: str, code: str, category: type[PyfarWarning] = PyfarWarning
) -> Notice:
    """Warn of what a file holds."""
    return warn_of_error(FileError(path, cause), code, category)


def warn_of_error(
    error: FileError, code: str, category: type[PyfarWarning] = PyfarWarning
) -> Notice:
    """Warn of a fault that reading can survive. The warning outlives the folder, so omits it."""
    name = os.path.basename(os.path.abspath(error.path))
    return warn(FileError(name, error.cause, error.line).template, category, code)


def with_warnings(result: T, earlier: Iterable[str]) -> T:
    """A result with `earlier` warnings ahead of its own, if it is of a kind that keeps any."""
    own = getattr(result, "warnings", None)
    if own is None or (joined := checked_warnings([*earlier, *own])) == own:
        return result
    changed = copy.copy(result)
    vars(changed).update(vars(result), warnings=joined)
    return changed


def keeps_warnings(function: Callable[P, T]) -> Callable[P, T]:
    """Give a function's result its first argument's warnings, and all that the call issues."""
    first = inspect.unwrap(function).__code__.co_varnames[0]

    @functools.wraps(function)
    def keeping(*arguments: P.args, **keywords: P.kwargs) -> T:
        with collecting(pass_on=True) as issued:
            result = function(*arguments, **keywords)
        source: Any = arguments[0] if arguments else keywords[first]
        return with_warnings(result, [*getattr(source, "warnings", ()), *issued])

    return keeping
