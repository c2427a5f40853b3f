"""The base of every immutable object: frozen arrays, lazy caches, pickling, a name in files."""

import dataclasses
import functools
from collections.abc import Callable
from typing import Any, ClassVar, Generic, TypeVar, dataclass_transform

import numpy as np

from pyfar._checks import flag, instance
from pyfar._shown import Shown

T = TypeVar("T")


@dataclass_transform(kw_only_default=True, frozen_default=True, eq_default=False)
class Record(Shown):
    """A frozen, keyword-only dataclass; subclasses need no decorator.

    The fields are the whole state: numbers, strings, arrays, other records, and tuples or
    dictionaries of these. Whatever is derived from them is `cached`, and is not pickled. A
    subclass declared with ``tag="name"`` can be stored in native files, under that tag and its
    field names. When they change, `pyfar.io.formats.native.tags` upgrades what older files hold.
    """

    tagged: ClassVar[dict[str, type["Record"]]] = {}
    _tag: ClassVar[str | None] = None
    __dataclass_fields__: ClassVar[dict[str, dataclasses.Field[Any]]]

    def __init_subclass__(cls, tag: str | None = None) -> None:
        super().__init_subclass__()
        dataclasses.dataclass(frozen=True, kw_only=True, eq=False, repr=False)(cls)
        _check_by_defaults(cls)
        if tag is not None:
            Record.tagged[tag], cls._tag = cls, tag

    def _set(self, **fields: object) -> None:
        """Store checked values, from `__post_init__`. Arrays must be the record's own."""
        for value in fields.values():
            if isinstance(value, np.ndarray):
                value.flags.writeable = False
        self.__dict__.update(fields)

    def __getstate__(self) -> dict[str, Any]:
        return {field.name: getattr(self, field.name) for field in dataclasses.fields(self)}

    def __setstate__(self, state: dict[str, Any]) -> None:
        self._set(**state)

    def __repr__(self) -> str:
        """The fields, less those that are absent and the records left at their defaults."""
        shown = []
        for field in dataclasses.fields(self):
            value = getattr(self, field.name)
            usual = isinstance(value, Record | tuple) and value is field.default
            if field.repr and value is not None and not usual:
                shown.append(f"{field.name}={_short(value)}")
        return f"{type(self).__name__}({', '.join(shown)})"


def _short(value: object) -> str:
    if isinstance(value, np.ndarray) and value.size > 3:
        return f"<{value.dtype} {value.shape}>"
    if isinstance(value, tuple) and len(value) > 1:
        return f"({', '.join(map(_short, value))})"
    return repr(value)


def _check_by_defaults(cls: type[Record]) -> None:
    """Have the constructor refuse, say, a number where the default is a `Medium`, or a flag."""
    checks: dict[str, Callable[[str, Any], object]] = {}
    for field in dataclasses.fields(cls):
        if isinstance(field.default, bool):
            checks[field.name] = flag
        elif isinstance(field.default, Record):
            family = next(base for base in type(field.default).__mro__ if Record in base.__bases__)
            remedy = f"by default it is {field.default!r}"
            checks[field.name] = functools.partial(instance, kind=family, remedy=remedy)
    build = cls.__init__

    @functools.wraps(build)
    def checked(self: Record, *arguments: Any, **given: Any) -> None:
        for name in checks.keys() & given.keys():
            given[name] = checks[name](name, given[name])
        build(self, *arguments, **given)

    if checks:
        cls.__init__ = checked  # type: ignore[method-assign, assignment]


class cached(Generic[T]):
    """A property computed once.

    Python 3.11's `functools.cached_property` holds one lock for the whole class, which makes
    threads queue and can hang a forked child. Here two threads may both compute the value.
    """

    def __init__(self, compute: Callable[[Any], T]) -> None:
        self._compute = compute
        self.__doc__ = compute.__doc__

    def __get__(self, record: object, owner: type | None = None) -> T:
        if record is None:
            return self  # type: ignore[return-value]
        value: T = record.__dict__.setdefault(self._compute.__name__, self._compute(record))
        return value
