"""Vectors of floats as values inside kernels.

A row of 64 costs stays in registers while terms are added to it, which the compiler does not
manage for loops over arrays. LLVM splits the vectors to fit the processor at hand. Loads and
stores check no bounds: arrays are padded so that a whole vector fits behind every index.
"""

from typing import Any

from llvmlite import ir
from numba import extending, types
from numba.core import cgutils
from numba.extending import models, register_model

WIDE = 64
NARROW = 8
intrinsic: Any = extending.intrinsic  # its declared type keeps the first, hidden argument
_I32 = ir.IntType(32)


class Vector(types.Type):
    def __init__(self, lanes: int, element: Any = types.float32) -> None:
        self.lanes, self.element = lanes, element
        super().__init__(name=f"{element}x{lanes}")


@register_model(Vector)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, vector: Vector) -> None:
        element = manager.lookup(vector.element).get_value_type()
        super().__init__(manager, vector, ir.VectorType(element, vector.lanes))


def address(context: Any, builder: Any, signature: Any, args: Any, vector: Any) -> Any:
    data = context.make_array(signature.args[0])(context, builder, args[0]).data
    return builder.bitcast(builder.gep(data, [args[1]]), vector.as_pointer())


def _shuffle(builder: Any, vector: Any, lanes: list[int]) -> Any:
    mask = ir.Constant(ir.VectorType(_I32, len(lanes)), lanes)
    return builder.shuffle_vector(vector, vector, mask)


def splat(builder: Any, scalar: Any, lanes: int) -> Any:
    single = ir.Constant(ir.VectorType(scalar.type, 1), ir.Undefined)
    return _shuffle(builder, builder.insert_element(single, scalar, _I32(0)), [0] * lanes)


def _minimum(builder: Any, left: Any, right: Any) -> Any:
    return builder.select(builder.fcmp_ordered("<", left, right), left, right)


def fold_minimum(builder: Any, vector: Any) -> Any:
    while (lanes := vector.type.count // 2) > 0:
        halves = [list(range(start, start + lanes)) for start in (0, lanes)]
        vector = _minimum(builder, *(_shuffle(builder, vector, half) for half in halves))
    return builder.extract_element(vector, _I32(0))


def _loader(lanes: int) -> Any:
    @intrinsic
    def load(_: Any, array: Any, index: Any) -> Any:
        def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
            vector = ir.VectorType(ir.FloatType(), lanes)
            return builder.load(address(context, builder, signature, args, vector), align=4)

        return Vector(lanes)(array, types.int64), build

    return load


load_wide = _loader(WIDE)
load_narrow = _loader(NARROW)


@intrinsic
def store(_: Any, array: Any, index: Any, vector: Any) -> Any:
    def build(context: Any, builder: Any, signature: Any, args: Any) -> None:
        builder.store(args[2], address(context, builder, signature, args, args[2].type), align=4)

    return types.void(array, types.int64, vector), build


@intrinsic
def filled(_: Any, value: Any) -> Any:
    """A wide vector with `value` in every lane."""

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return splat(builder, args[0], WIDE)

    return Vector(WIDE)(types.float32), build


@intrinsic
def add(_: Any, left: Any, right: Any) -> Any:
    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.fadd(*args)

    return left(left, right), build


@intrinsic
def add_scaled(_: Any, total: Any, factor: Any, vector: Any) -> Any:
    """total + factor * vector"""

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        kind = ir.FunctionType(args[0].type, [args[0].type] * 3)
        name = f"llvm.fmuladd.v{total.lanes}f32"
        fused = cgutils.get_or_insert_function(builder.module, kind, name)
        return builder.call(fused, [splat(builder, args[1], total.lanes), args[2], args[0]])

    return total(total, types.float32, vector), build


@intrinsic
def min_plus(_: Any, lowest: Any, offset: Any, vector: Any) -> Any:
    """min(lowest, offset + vector)"""

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        raised = builder.fadd(args[2], splat(builder, args[1], lowest.lanes))
        return _minimum(builder, args[0], raised)

    return lowest(lowest, types.float32, vector), build


@intrinsic
def smallest(_: Any, vector: Any) -> Any:
    """The least value and the first lane that holds it."""

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        value = fold_minimum(builder, args[0])
        equal = builder.fcmp_ordered("==", args[0], splat(builder, value, vector.lanes))
        bits = builder.zext(builder.bitcast(equal, ir.IntType(vector.lanes)), ir.IntType(64))
        lane = builder.cttz(bits, ir.IntType(1)(0))
        return context.make_tuple(builder, signature.return_type, [value, lane])

    return types.Tuple([types.float32, types.int64])(vector), build
