"""Instructions for vectors that hold one number for each of several chains.

Times have 16 bits in memory. `load_times` makes floats of them, which is exact.
"""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils

from pesplib.vector_kernels import Vector, address, intrinsic, splat

CHAINS = 16
CACHE_LINE = 64  # bytes
_I16, _I32, _I64 = ir.IntType(16), ir.IntType(32), ir.IntType(64)
_FLOATS = ir.VectorType(ir.FloatType(), CHAINS)


def _lanes(numbers: Any) -> Any:
    numbers = list(numbers)
    return ir.Constant(ir.VectorType(_I32, len(numbers)), numbers)


def _whole(builder: Any, vector: Any) -> Any:
    return builder.fptosi(vector, ir.VectorType(_I32, CHAINS))


def _own_column(builder: Any, rows: Any) -> Any:
    first = builder.mul(rows, ir.Constant(rows.type, [CHAINS] * CHAINS))
    return builder.add(first, ir.Constant(rows.type, list(range(CHAINS))))


@intrinsic
def load_times(_: Any, times: Any, event: Any) -> Any:
    """One row of a table of 16-bit times, which has a column for each chain."""

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        place = args[0], builder.mul(args[1], args[1].type(CHAINS))
        row = address(context, builder, signature, place, ir.VectorType(ir.IntType(16), CHAINS))
        return builder.sitofp(builder.load(row, align=2), _FLOATS)

    return Vector(CHAINS)(times, types.int64), build


@intrinsic
def store_times(_: Any, times: Any, event: Any, vector: Any) -> Any:
    def build(context: Any, builder: Any, signature: Any, args: Any) -> None:
        place = args[0], builder.mul(args[1], args[1].type(CHAINS))
        row = builder.trunc(_whole(builder, args[2]), ir.VectorType(ir.IntType(16), CHAINS))
        builder.store(row, address(context, builder, signature, place, row.type), align=2)

    return types.void(times, types.int64, vector), build


@intrinsic
def store_places(_: Any, places: Any, index: Any, first: Any, offsets: Any) -> Any:
    """Store `first` plus each offset of 16 bits, as whole numbers of 32 bits."""

    def build(context: Any, builder: Any, signature: Any, args: Any) -> None:
        offsets = builder.zext(args[3], ir.VectorType(_I32, CHAINS))
        row = builder.add(offsets, splat(builder, args[2], CHAINS))
        builder.store(row, address(context, builder, signature, args, row.type), align=4)

    return types.void(places, types.int64, types.uint32, offsets), build


@intrinsic
def difference(_: Any, left: Any, right: Any, offset: Any, period: Any) -> Any:
    """(left - right + offset) mod period, for times of 16 bits and an offset up to the period."""

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        offset, period = (splat(builder, builder.trunc(x, _I16), CHAINS) for x in args[2:])
        result = builder.add(builder.sub(args[0], args[1]), offset)
        for mend in (builder.add, builder.sub):  # without a sign, the wrong one is the larger
            other = mend(result, period)
            result = builder.select(builder.icmp_unsigned("<", other, result), other, result)
        return result

    return left(left, right, types.int64, types.int64), build


@intrinsic
def in_own_column(_: Any, rows: Any) -> Any:
    """Where each chain's entry of its row stands, in a table with a column for each chain."""

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return _own_column(builder, args[0])

    return rows(rows), build


@intrinsic
def running_sums(_: Any, steps: Any, slope: Any, total: Any) -> Any:
    """Add `slope` and each row of `steps` to `total` in turn. Returns all sums, and the last."""

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        slopes, last, sums = splat(builder, args[1], CHAINS), args[2], []
        for first in range(0, steps.lanes, CHAINS):
            row = builder.shuffle_vector(args[0], args[0], _lanes(range(first, first + CHAINS)))
            sums.append(last := builder.fadd(last, builder.fadd(row, slopes)))
        while len(sums) > 1:
            both = _lanes(range(2 * sums[0].type.count))
            pairs = zip(sums[::2], sums[1::2], strict=True)
            sums = [builder.shuffle_vector(left, right, both) for left, right in pairs]
        return context.make_tuple(builder, signature.return_type, [sums[0], last])

    return types.Tuple([steps, total])(steps, types.float32, total), build


@intrinsic
def load_from_rows(_: Any, table: Any, index: Any, rows: Any) -> Any:
    """Each chain's entry in a row of its own, of the table that begins at `index`."""

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        data = address(context, builder, signature, args, ir.FloatType())
        places, result = _own_column(builder, _whole(builder, args[2])), args[2]
        for chain in map(_I32, range(CHAINS)):
            place = builder.zext(builder.extract_element(places, chain), _I64)
            result = builder.insert_element(result, builder.load(builder.gep(data, [place])), chain)
        return result

    return rows(table, types.int64, rows), build


@intrinsic
def add_transposed(_: Any, target: Any, index: Any, source: Any, first: Any, stride: Any) -> Any:
    """Add the transpose of a square of `source`, whose rows begin at `first`, `stride` apart."""

    def build(context: Any, builder: Any, signature: Any, args: Any) -> None:
        def row_at(array: int, start: Any, step: Any, row: int) -> Any:
            data = context.make_array(signature.args[array])(context, builder, args[array]).data
            place = builder.add(start, builder.mul(step, step.type(row)))
            return builder.bitcast(builder.gep(data, [place]), _FLOATS.as_pointer())

        rows = [builder.load(row_at(2, args[3], args[4], k), align=4) for k in range(CHAINS)]
        half = CHAINS // 2
        zipped = [
            _lanes(start + lane // 2 + lane % 2 * CHAINS for lane in range(CHAINS))
            for start in (0, half)
        ]
        for _ in range(CHAINS.bit_length() - 1):  # so many perfect shuffles transpose it
            pairs = zip(rows[:half], rows[half:], strict=True)
            rows = [builder.shuffle_vector(a, b, mask) for a, b in pairs for mask in zipped]
        for k, row in enumerate(rows):
            place = row_at(0, args[1], args[1].type(CHAINS), k)
            builder.store(builder.fadd(builder.load(place, align=4), row), place, align=4)

    return types.void(target, types.int64, source, types.int64, types.int64), build


@intrinsic
def min_plus_positive(_: Any, lowest: Any, offset: Any, vector: Any) -> Any:
    """min(lowest, offset + vector), where none is negative.

    Such floats are ordered as their bits are, and whole numbers compare beside the additions.
    """

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        raised = builder.fadd(args[2], splat(builder, args[1], lowest.lanes))
        bits = [builder.bitcast(x, ir.VectorType(_I32, lowest.lanes)) for x in (args[0], raised)]
        return builder.bitcast(builder.select(builder.icmp_signed("<", *bits), *bits), raised.type)

    return lowest(lowest, types.float32, vector), build


@intrinsic
def fetch(_: Any, array: Any, first: Any, last: Any) -> Any:
    """Ask for a range of an array to be brought into the cache."""

    def build(context: Any, builder: Any, signature: Any, args: Any) -> None:
        data = context.make_array(signature.args[0])(context, builder, args[0]).data
        begin, end = (builder.ptrtoint(builder.gep(data, [x]), _I64) for x in args[1:])
        byte = ir.IntType(8).as_pointer()
        kind = ir.FunctionType(ir.VoidType(), [byte, _I32, _I32, _I32])
        function = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        with cgutils.for_range_slice(builder, begin, end, _I64(CACHE_LINE)) as (place, _):
            builder.call(function, [builder.inttoptr(place, byte), _I32(0), _I32(3), _I32(1)])

    return types.void(array, types.int64, types.int64), build
