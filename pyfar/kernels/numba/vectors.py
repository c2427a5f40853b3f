"""Eight doubles as one value, as in cpp/core/simd.hpp, for loops that Numba vectorises badly.

Its compiler keeps no sums in registers across an outer loop, and never uses the widest registers.
A `Vec` takes +, - and * with another or with a number. Indices count the doubles of a C-contiguous
array, whatever its shape, and are not checked.
"""

import operator
from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np
from llvmlite import ir
from numba import types
from numba.core.cgutils import get_or_insert_function
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

from pyfar._types import RealArray
from pyfar.kernels.numba import compiled

Vec: TypeAlias = Any
LANES = 8

unsigned = np.uint64
"""Such an index spares Numba its test for a negative one."""

_VECTOR = ir.VectorType(ir.DoubleType(), LANES)


class _Type(types.Type):  # type: ignore[misc]
    """Numba's type of a `Vec`."""


_VEC = _Type("Vec")
register_model(_Type)(lambda manager, kind: models.PrimitiveModel(manager, kind, _VECTOR))


def _widened(context: Any, builder: Any, kind: Any, value: Any) -> Any:
    if kind == _VEC:
        return value
    number = context.cast(builder, value, kind, types.float64)
    first = builder.insert_element(_VECTOR(None), number, ir.IntType(32)(0))
    return builder.shuffle_vector(first, first, ir.VectorType(ir.IntType(32), LANES)(None))


def _define(operation: Callable[..., Any], instruction: str) -> None:
    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        both = (_widened(context, builder, *x) for x in zip(signature.args, values, strict=True))
        return getattr(builder, instruction)(*both, flags=["contract"])

    type_callable(operation)(lambda _: lambda a, b: _VEC if _VEC in (a, b) else None)
    for kinds in ((_Type, _Type), (_Type, types.Number), (types.Number, _Type)):
        lower_builtin(operation, *kinds)(lower)


_define(operator.add, "fadd")
_define(operator.iadd, "fadd")
_define(operator.sub, "fsub")
_define(operator.mul, "fmul")


def _address(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    start = context.make_array(signature.args[0])(context, builder, values[0]).data
    doubles = builder.bitcast(start, ir.DoubleType().as_pointer())
    return builder.bitcast(builder.gep(doubles, [values[1]]), _VECTOR.as_pointer())


def _load(_: Any, array: Any, index: Any) -> Any:
    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.load(_address(context, builder, signature, values), align=8)

    return (_VEC(array, types.intp), lower) if array.layout == "C" else None


def _store(_: Any, array: Any, index: Any, value: Any) -> Any:
    def lower(context: Any, builder: Any, signature: Any, values: Any) -> None:
        builder.store(values[2], _address(context, builder, signature, values), align=8)

    return (types.none(array, types.intp, _VEC), lower) if array.layout == "C" else None


def _splat(_: Any, value: Any) -> Any:
    return _VEC(value), lambda context, builder, _, given: _widened(context, builder, value, *given)


def _rint(_: Any, value: Any) -> Any:
    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        name = f"llvm.rint.v{LANES}f64" if value == _VEC else "llvm.rint.f64"
        kind = ir.FunctionType(values[0].type, [values[0].type])
        return builder.call(get_or_insert_function(builder.module, kind, name), values)

    kind = _VEC if value == _VEC else types.float64
    return kind(kind), lower


load: Callable[[Any, int], Vec] = intrinsic(_load)
store: Callable[[Any, int, Vec], None] = intrinsic(_store)
splat: Callable[[float], Vec] = intrinsic(_splat)
rint: Callable[[Any], Any] = intrinsic(_rint)


@compiled
def multiply_add(
    a: RealArray, down: int, along: int, b: RealArray, c: RealArray, rows: int, terms: int
) -> None:
    """c[i] += the sum over k < terms of a[i * down + k * along] b[k], for i < rows.

    `a` is flat. The rows of `b` and `c` have one length, a multiple of the lanes.
    """
    width = c.shape[1]
    for column in range(0, width, LANES):
        for i0 in range(0, rows, 6):
            # Past the end, the last row is done again.
            i1, i2, i3 = min(i0 + 1, rows - 1), min(i0 + 2, rows - 1), min(i0 + 3, rows - 1)
            i4, i5 = min(i0 + 4, rows - 1), min(i0 + 5, rows - 1)
            s0, s1 = load(c, i0 * width + column), load(c, i1 * width + column)
            s2, s3 = load(c, i2 * width + column), load(c, i3 * width + column)
            s4, s5 = load(c, i4 * width + column), load(c, i5 * width + column)
            for k in range(terms):
                right, at = load(b, k * width + column), k * along
                s0 += a[unsigned(i0 * down + at)] * right
                s1 += a[unsigned(i1 * down + at)] * right
                s2 += a[unsigned(i2 * down + at)] * right
                s3 += a[unsigned(i3 * down + at)] * right
                s4 += a[unsigned(i4 * down + at)] * right
                s5 += a[unsigned(i5 * down + at)] * right
            store(c, i0 * width + column, s0)
            store(c, i1 * width + column, s1)
            store(c, i2 * width + column, s2)
            store(c, i3 * width + column, s3)
            store(c, i4 * width + column, s4)
            store(c, i5 * width + column, s5)
