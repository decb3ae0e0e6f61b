"""Arithmetic on vectors of any width, lane by lane. A number among them stands for every lane.

Importing this module lets kernels write `+`, `-` and `*` between vectors.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core.typing.templates import AbstractTemplate, infer_global
from numba.extending import lower_builtin

from pesplib.vector_kernels import Vector, address, fold_minimum, intrinsic, splat

_I64 = ir.IntType(64)


def _widest(*operands: Any) -> Any:
    return next((operand for operand in operands if isinstance(operand, Vector)), None)


def _spread(context: Any, builder: Any, kinds: Any, values: Any) -> list[Any]:
    vector = _widest(*kinds)
    return [
        value
        if kind == vector
        else splat(builder, context.cast(builder, value, kind, vector.element), vector.lanes)
        for kind, value in zip(kinds, values, strict=True)
    ]


def _lanewise(emit: Callable[..., Any]) -> Callable[..., Any]:
    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return emit(builder, *_spread(context, builder, signature.args, args))

    return build


def _register(function: Any, emit: Callable[..., Any]) -> None:
    @infer_global(function)
    class Template(AbstractTemplate):
        def generic(self, args: Any, _: Any) -> Any:
            return _widest(*args)(*args) if _widest(*args) else None

    for kinds in ((Vector, Vector), (Vector, types.Number), (types.Number, Vector)):
        lower_builtin(function, *kinds)(_lanewise(emit))


for _name in ("add", "sub", "mul"):
    for _function in (_name, f"i{_name}"):
        _register(getattr(operator, _function), getattr(ir.IRBuilder, f"f{_name}"))


def _choose(builder: Any, left: Any, right: Any, yes: Any, no: Any) -> Any:
    return builder.select(builder.fcmp_ordered("<", left, right), yes, no)


@intrinsic(prefer_literal=True)
def load(_: Any, array: Any, index: Any, width: Any) -> Any:
    """`width` is a constant, or a vector with as many lanes as are wanted."""
    lanes = getattr(width, "lanes", None) or getattr(width, "literal_value", None)

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        vector = context.get_value_type(signature.return_type)
        return builder.load(address(context, builder, signature, args, vector), align=4)

    return (Vector(lanes, array.dtype)(array, types.int64, width), build) if lanes else None


@intrinsic
def like(_: Any, vector: Any, value: Any) -> Any:
    """As many lanes as `vector` has, each with `value`."""
    return vector(vector, value), _lanewise(lambda builder, vector, value: value)


@intrinsic
def minimum(_: Any, left: Any, right: Any) -> Any:
    return left(left, right), _lanewise(lambda builder, a, b: _choose(builder, a, b, a, b))


@intrinsic
def maximum(_: Any, left: Any, right: Any) -> Any:
    return left(left, right), _lanewise(lambda builder, a, b: _choose(builder, b, a, a, b))


@intrinsic
def if_below(_: Any, left: Any, right: Any, yes: Any, no: Any) -> Any:
    """`yes` where left < right, else `no`."""
    return _widest(left, right)(left, right, yes, no), _lanewise(_choose)


@intrinsic
def below(_: Any, left: Any, right: Any) -> Any:
    """One bit for each lane: whether left < right."""

    def emit(builder: Any, a: Any, b: Any) -> Any:
        bits = builder.bitcast(builder.fcmp_ordered("<", a, b), ir.IntType(a.type.count))
        return builder.zext(bits, _I64)

    return types.int64(left, right), _lanewise(emit)


@intrinsic
def if_bit(_: Any, bits: Any, yes: Any, no: Any) -> Any:
    """`yes` in the lanes whose bit is set, else `no`."""
    vector = _widest(yes, no)

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        word = ir.VectorType(ir.IntType(32), vector.lanes)
        own = ir.Constant(word, [1 << lane for lane in range(vector.lanes)])
        marks = builder.and_(splat(builder, args[0], vector.lanes), own)
        both = _spread(context, builder, signature.args[1:], args[1:])
        return builder.select(builder.icmp_unsigned("==", marks, own), *both)

    return vector(types.uint32, yes, no), build


@intrinsic
def least(_: Any, vector: Any) -> Any:
    return vector.element(vector), _lanewise(fold_minimum)


@intrinsic
def first_lane(_: Any, vector: Any) -> Any:
    return vector.element(vector), _lanewise(lambda builder, a: builder.extract_element(a, _I64(0)))


@intrinsic
def lowest_bit(_: Any, bits: Any) -> Any:
    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.cttz(args[0], ir.IntType(1)(1))

    return types.int64(types.int64), build
