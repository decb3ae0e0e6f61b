"""Vectors of 16-bit durations, one lane for each destination. Sums stop at `NEVER`."""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils

from pesplib.vector_kernels import Vector, intrinsic, splat

NEVER = 2**16 - 1


def _call(builder: Any, name: str, left: Any, right: Any) -> Any:
    kind = ir.FunctionType(left.type, [left.type] * 2)
    name = f"llvm.{name}.v{left.type.count}i16"
    return builder.call(cgutils.get_or_insert_function(builder.module, kind, name), [left, right])


@intrinsic
def later(_: Any, durations: Any, time: Any) -> Any:
    """durations + time"""

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return _call(builder, "uadd.sat", args[0], splat(builder, args[1], durations.lanes))

    return durations(durations, types.uint16), build


@intrinsic
def sooner(_: Any, left: Any, right: Any) -> Any:
    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return _call(builder, "umin", *args)

    return left(left, right), build


@intrinsic
def either_differs(_: Any, first: Any, first_before: Any, second: Any, second_before: Any) -> Any:
    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        bits = builder.or_(builder.xor(args[0], args[1]), builder.xor(args[2], args[3]))
        lanes = builder.icmp_unsigned("!=", bits, ir.Constant(bits.type, None))
        marks = builder.bitcast(lanes, ir.IntType(first.lanes))
        return builder.icmp_unsigned("!=", marks, marks.type(0))

    return types.boolean(first, first_before, second, second_before), build


@intrinsic
def as_floats(_: Any, durations: Any) -> Any:
    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        wide = builder.zext(args[0], ir.VectorType(ir.IntType(32), durations.lanes))
        return builder.sitofp(wide, ir.VectorType(ir.DoubleType(), durations.lanes))

    return Vector(durations.lanes, types.float64)(durations), build
