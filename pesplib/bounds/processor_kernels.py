"""Instructions that numba does not offer."""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils

from pesplib.vector_kernels import address, intrinsic

_I32 = ir.IntType(32)


@intrinsic
def total(_: Any, vector: Any) -> Any:
    """The sum of the lanes."""

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        rest = args[0]
        while (lanes := rest.type.count // 2) > 0:
            masks = (list(range(start, start + lanes)) for start in (0, lanes))
            halves = (ir.Constant(ir.VectorType(_I32, lanes), mask) for mask in masks)
            rest = builder.fadd(*[builder.shuffle_vector(rest, rest, half) for half in halves])
        return builder.extract_element(rest, _I32(0))

    return vector.element(vector), build


@intrinsic
def gather(_: Any, array: Any, index: Any, offsets: Any) -> Any:
    """The elements at `index` plus each lane's offset, which is a whole number."""

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        base = address(context, builder, signature, args, args[2].type.element)
        whole, result = builder.fptosi(args[2], ir.VectorType(_I32, offsets.lanes)), args[2]
        for lane in map(_I32, range(offsets.lanes)):
            value = builder.load(builder.gep(base, [builder.extract_element(whole, lane)]))
            result = builder.insert_element(result, value, lane)
        return result

    return offsets(array, types.int64, offsets), build


@intrinsic
def prefetch(_: Any, array: Any, index: Any) -> Any:
    """Fetch an element for writing. The index may lie outside the array."""

    def build(context: Any, builder: Any, signature: Any, args: Any) -> None:
        pointer = address(context, builder, signature, args, ir.IntType(8))
        kind = ir.FunctionType(ir.VoidType(), [pointer.type, _I32, _I32, _I32])
        function = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        builder.call(function, [pointer, _I32(1), _I32(3), _I32(1)])

    return types.void(array, types.int64), build


@intrinsic
def take_ticket(_: Any, counter: Any) -> Any:
    """Add one to `counter[0]` and return what it held, so that no two threads get the same."""

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        data = context.make_array(signature.args[0])(context, builder, args[0]).data
        return builder.atomic_rmw("add", data, ir.IntType(64)(1), "monotonic")

    return types.int64(counter), build
