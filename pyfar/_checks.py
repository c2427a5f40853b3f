"""Checks of callers' input. Each returns the clean value, or raises an error naming the cause."""

import math
import operator
import sys
from collections.abc import Collection
from numbers import Real
from types import EllipsisType
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pyfar._machine import memory_limit
from pyfar._messages import literal
from pyfar._types import ComplexArray, RealArray
from pyfar.errors import PyfarError, TooLargeError

T = TypeVar("T")

Shape = tuple[int | EllipsisType | None, ...]
"""`None` allows any length, and a leading ``...`` any number of axes."""

GRID_TOLERANCE = 2e-3
"""How far a coordinate may lie from its place on a regular grid, as a share of the step."""

# No length or frequency comes near this, and past it their products and powers overflow.
_EXTREME = 1e60


class OwnedArray(np.ndarray):
    """A view of an array that its maker gives up, so that a record may keep it with no copy."""


def finite(name: str, value: Any) -> float:
    """A finite real number."""
    if type(value) is float and math.isfinite(value):
        return value
    try:
        if isinstance(value, str | bytes) or np.iscomplexobj(value) or np.ndim(value):
            raise TypeError
        number = float(value)
    except (TypeError, ValueError, OverflowError):
        raise PyfarError(f"{name} must be one real number, not {_brief(value)}") from None
    if not math.isfinite(number):
        raise PyfarError(f"{name} must be finite, not {number}")
    return number


def positive(name: str, value: Any) -> float:
    """A finite number above zero."""
    number = finite(name, value)
    if number <= 0:
        raise PyfarError(f"{name} must be positive, not {number:g}")
    return number


def physical(name: str, value: Any) -> float:
    """A positive physical quantity, far from the ends of a double's range."""
    number = positive(name, value)
    if not 1 / _EXTREME <= number <= _EXTREME:
        raise PyfarError(f"{name} is {number:g}, outside {1 / _EXTREME:g} to {_EXTREME:g}")
    return number


def integer(name: str, value: Any, minimum: int | None = None) -> int:
    """A whole number, at least `minimum`."""
    try:
        number = operator.index(value)
    except TypeError:
        raise PyfarError(f"{name} must be a whole number, not {_brief(value)}") from None
    if minimum is not None and number < minimum:
        raise PyfarError(f"{name} must be at least {minimum}, not {number}")
    return number


def choice(name: str, value: Any, allowed: Collection[str]) -> str:
    """One of a few names."""
    if not isinstance(value, str) or value not in allowed:
        raise PyfarError(f"{name} must be one of {', '.join(allowed)}; not {_brief(value)}")
    return value


def flag(name: str, value: Any) -> bool:
    """True or False. Text such as "no" would otherwise count as true."""
    if not isinstance(value, int | np.integer | np.bool_) or value not in (0, 1):
        raise PyfarError(f"{name} must be True or False, not {_brief(value)}")
    return bool(value)


def sign(name: str, value: Any, meaning: str) -> int:
    """+1 or -1, which stand for the two things in `meaning`."""
    if not isinstance(value, Real) or value not in (1, -1):
        raise PyfarError(f"{name} must be +1 or -1, for {meaning}; not {_brief(value)}")
    return 1 if value == 1 else -1


def checked_helicity(helicity: Any) -> int:
    """A helicity: +1 for the right hand, -1 for the left."""
    return sign("helicity", helicity, "the right or the left hand")


def instance(name: str, value: object, kind: type[T], remedy: str = "") -> T:
    """An object of one class. The `remedy` tells how to get one."""
    if not isinstance(value, kind):
        advice = f"; {remedy}" if remedy else ""
        raise PyfarError(f"{name} must be a {kind.__name__}, not a {type(value).__name__}{advice}")
    return value


def tolerance(eps: Any, floor: float = 1e-12) -> float:
    """The `eps` of a fast path whose best accuracy is `floor`."""
    number = positive("`eps`", eps)
    if number < floor:
        raise PyfarError(f"`eps={number:g}` is below {floor:g}, the floor that rounding sets here")
    if number >= 1:
        raise PyfarError(f"`eps` is an error relative to the peak and must be below 1, not {eps}")
    return number


def real_array(
    name: str, value: ArrayLike, shape: Shape | None = None, *, copy: bool = True
) -> RealArray:
    """A finite, C-contiguous float64 array."""
    return _array(name, value, np.float64, shape, copy)


def complex_array(
    name: str, value: ArrayLike, shape: Shape | None = None, *, copy: bool = True
) -> ComplexArray:
    """A finite, C-contiguous complex128 array."""
    return _array(name, value, np.complex128, shape, copy)


def real_axis(name: str, value: ArrayLike) -> RealArray:
    """A finite array (n,), from as many numbers or from one."""
    return real_array(name, np.atleast_1d(real_array(name, value, copy=False)), (None,))


def given_fields(owner: str, shape: Shape, **fields: ArrayLike | None) -> dict[str, ComplexArray]:
    """Those of two complex arrays that were given. The `owner` needs one at least."""
    given = {name: value for name, value in fields.items() if value is not None}
    if not given:
        raise PyfarError(f"{owner} needs {', '.join(fields)} or both")
    return {name: complex_array(name, value, shape) for name, value in given.items()}


def point_array(points: ArrayLike) -> RealArray:
    """The `points` where a field is asked for, shape (..., 3). They may be the caller's array."""
    return real_array("points", points, (..., 3), copy=False)


def real_arrays(**given: ArrayLike) -> tuple[RealArray, ...]:
    """Finite arrays that broadcast together, each in its own shape. They may be the caller's."""
    arrays = {name: real_array(name, value, copy=False) for name, value in given.items()}
    broadcast_shape(**arrays)
    return tuple(arrays.values())


def complex_arrays(shape: Shape | None = None, /, **given: ArrayLike) -> tuple[ComplexArray, ...]:
    """Finite arrays of `shape`, as read-only views broadcast together."""
    arrays = {name: complex_array(name, value, shape, copy=False) for name, value in given.items()}
    common = broadcast_shape(**arrays)
    return tuple(np.broadcast_to(array, common) for array in arrays.values())


def broadcast_shape(**arrays: NDArray[Any]) -> tuple[int, ...]:
    """The shape that the named arrays broadcast to."""
    try:
        return np.broadcast_shapes(*(array.shape for array in arrays.values()))
    except ValueError:
        shapes = " and ".join(f"{name} {array.shape}" for name, array in arrays.items())
        raise PyfarError(f"the shapes of {shapes} do not broadcast together") from None


def regular_step(name: str, axis: RealArray) -> float:
    """The step, of either sign, of an evenly spaced axis whose values may have been rounded."""
    if len(axis) < 2:
        raise PyfarError(f"{name} needs at least 2 values to make a grid, but has {len(axis)}")
    step = float(axis[-1] - axis[0]) / (len(axis) - 1)
    if step == 0:
        raise PyfarError(f"{name} is not a regular grid: it starts and ends at {axis[0]:g}")
    offsets = np.abs(axis - (axis[0] + step * np.arange(len(axis))))
    worst = int(np.argmax(offsets))
    if offsets[worst] > GRID_TOLERANCE * abs(step):
        raise PyfarError(
            f"{name} is not a regular grid: {name}[{worst}] = {axis[worst]:g} is "
            f"{offsets[worst] / abs(step):.2g} of a step from its place; "
            "a ScatteredScan takes samples at any positions"
        )
    return step


def require_memory(size: float, what: str) -> None:
    """Refuse work that needs `size` bytes, if the machine does not have that many."""
    if size > memory_limit():
        raise TooLargeError(
            f"{what} needs {size / 1e9:.3g} GB of memory, "
            f"but this machine has {memory_limit() / 1e9:.3g} GB"
        )


def is_masked(value: Any) -> bool:
    """Whether an array has masked values. It has none if nobody has paid to import `numpy.ma`."""
    return "numpy.ma" in sys.modules and np.ma.is_masked(value)


def _array(
    name: str, value: ArrayLike, dtype: type[Any], shape: Shape | None, copy: bool
) -> NDArray[Any]:
    if is_masked(value):
        raise PyfarError(f"{name} has masked (missing) samples")
    try:
        given = np.asarray(value)
    except ValueError:
        raise PyfarError(f"{name} must be an array of numbers, with rows of one length") from None
    if given.dtype.kind not in ("biufc" if dtype is np.complex128 else "biuf"):
        kind = "numbers" if dtype is np.complex128 else "real numbers"
        raise PyfarError(f"{name} must hold {kind}, not {_brief(value)}")
    if shape is not None and not _fits(given.shape, shape):
        wanted = str(shape).replace("None", "n").replace("Ellipsis", "...")
        remedy = "; transpose it" if _fits(given.shape[::-1], shape) else ""
        raise PyfarError(f"{name} must have shape {wanted}, not {given.shape}{remedy}")
    require_memory(given.size * np.dtype(dtype).itemsize, f"{name}, of shape {given.shape},")
    copy = copy and not isinstance(value, OwnedArray)
    array = np.array(given, dtype=dtype, order="C", copy=copy or not given.flags.aligned or None)
    good = np.isfinite(array.reshape(-1).view(np.float64))
    if not good.all():
        bad = np.argwhere(~np.isfinite(array))
        place = f"{name}{bad[0].tolist()}" if array.ndim else name
        others = f" ({len(bad)} values are not finite)" if len(bad) > 1 else ""
        raise PyfarError(f"{place} is NaN or infinite{others}")
    return array


def _fits(given: tuple[int, ...], shape: Shape) -> bool:
    if shape[:1] == (...,):
        shape = (None,) * (len(given) - len(shape) + 1) + shape[1:]
    return len(given) == len(shape) and all(
        want in (None, have) for want, have in zip(shape, given, strict=True)
    )


def _brief(value: object) -> str:
    if isinstance(value, np.ndarray):
        return f"a {value.dtype} array of shape {value.shape}"
    text = " ".join(repr(value).split())
    return literal(text if len(text) <= 40 else text[:37] + "...")
