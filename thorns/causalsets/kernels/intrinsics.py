"""The functions of `vectors`, for the compiler. This is the only module that speaks LLVM, which splits the vectors to
fit the CPU.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import extending, types
from numba.core import cgutils
from numba.extending import lower_builtin, models, register_model, type_callable

LANES, WIDE = 16, 32
intrinsic: Any = extending.intrinsic  # callers leave out each one's first argument, which its own type does not say


class Vector(types.Type):
    def __init__(self, element: types.Type, lanes: int = LANES) -> None:
        self.element, self.lanes = element, lanes
        super().__init__(f"Vector({element}, {lanes})")


INTEGERS = Vector(types.int32)


@register_model(Vector)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, vector: Vector) -> None:
        super().__init__(manager, vector, ir.VectorType(manager.lookup(vector.element).get_value_type(), vector.lanes))


def _first_vector(*operands: types.Type) -> Any:
    return next((operand for operand in operands if isinstance(operand, Vector)), None)


def _spread(context: Any, builder: Any, value: Any, given: types.Type, wanted: types.Type) -> Any:
    """Convert a value to the wanted type; a scalar fills all lanes of a vector."""
    if isinstance(given, Vector) or not isinstance(wanted, Vector):
        return context.cast(builder, value, given, wanted)
    empty = ir.Constant(context.get_value_type(wanted), ir.Undefined)
    first = builder.insert_element(empty, context.cast(builder, value, given, wanted.element), ir.IntType(32)(0))
    return builder.shuffle_vector(first, empty, ir.Constant(_integers(32, wanted.lanes), None))


def _lanewise(emit: Callable[..., Any], *operands: types.Type, result: types.Type | None = None) -> Any:
    """Type and generate `emit(builder, *values)`, with all operands converted to one type."""
    common = _first_vector(*operands) or types.float64

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        pairs = zip(values, operands, strict=True)
        return emit(builder, *(_spread(context, builder, value, given, common) for value, given in pairs))

    return (result or common)(*operands), generate


def _llvm_function(name: str) -> Callable[..., Any]:
    def emit(builder: Any, *values: Any) -> Any:
        kind = values[0].type
        is_vector = isinstance(kind, ir.VectorType)
        suffix = f"v{kind.count}{kind.element.intrinsic_name}" if is_vector else kind.intrinsic_name
        signature = ir.FunctionType(kind, [kind] * len(values))
        return builder.call(cgutils.get_or_insert_function(builder.module, signature, f"llvm.{name}.{suffix}"), values)

    return emit


def _define_operator(operation: Any, emit: Callable[..., Any], element: types.Type | None = None) -> None:
    def result(left: Any, right: Any) -> Any:
        vector = _first_vector(left, right)
        return None if vector is None else Vector(element or vector.element, vector.lanes)

    type_callable(operation)(lambda typing: result)

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return _lanewise(emit, *signature.args)[1](context, builder, signature, values)

    for operands in (Vector, Vector), (Vector, types.Any), (types.Any, Vector):
        lower_builtin(operation, *operands)(generate)


def _comparison(symbol: str) -> Callable[..., Any]:
    def emit(builder: Any, a: Any, b: Any) -> Any:
        return (builder.icmp_signed if isinstance(a.type.element, ir.IntType) else builder.fcmp_ordered)(symbol, a, b)

    return emit


_define_operator(operator.add, ir.IRBuilder.fadd)
_define_operator(operator.sub, ir.IRBuilder.fsub)
_define_operator(operator.mul, ir.IRBuilder.fmul)
_define_operator(operator.truediv, ir.IRBuilder.fdiv)
_define_operator(operator.and_, ir.IRBuilder.and_)
_define_operator(operator.or_, ir.IRBuilder.or_)
_define_operator(operator.xor, ir.IRBuilder.xor)
_define_operator(operator.rshift, ir.IRBuilder.lshr)
_define_operator(operator.gt, _comparison(">"), types.boolean)
_define_operator(operator.lt, _comparison("<"), types.boolean)
_define_operator(operator.ne, _comparison("!="), types.boolean)


@intrinsic
def multiply_add(typing: Any, a: Any, b: Any, c: Any) -> Any:
    return _lanewise(_llvm_function("fmuladd"), a, b, c)


@intrinsic
def magnitude(typing: Any, a: Any) -> Any:
    return _lanewise(_llvm_function("fabs"), a)


@intrinsic
def square_root(typing: Any, a: Any) -> Any:
    return _lanewise(_llvm_function("sqrt"), a)


@intrinsic
def floor(typing: Any, a: Any) -> Any:
    return _lanewise(_llvm_function("floor"), a)


@intrinsic
def minimum(typing: Any, a: Any, b: Any) -> Any:
    return _lanewise(lambda builder, a, b: builder.select(builder.fcmp_ordered("<", a, b), a, b), a, b)


@intrinsic
def maximum(typing: Any, a: Any, b: Any) -> Any:
    return _lanewise(lambda builder, a, b: builder.select(builder.fcmp_ordered(">", a, b), a, b), a, b)


@intrinsic
def if_positive(typing: Any, test: Any, then: Any, otherwise: Any) -> Any:
    def emit(builder: Any, test: Any, then: Any, otherwise: Any) -> Any:
        return builder.select(builder.fcmp_ordered(">", test, ir.Constant(test.type, None)), then, otherwise)

    return _lanewise(emit, test, then, otherwise)


def _lanes(builder: Any, vector: Any, lanes: range, second: Any = None) -> Any:
    return builder.shuffle_vector(
        vector, second or vector, ir.Constant(ir.VectorType(ir.IntType(32), len(lanes)), list(lanes))
    )


def _integers(width: int, count: int = LANES) -> ir.VectorType:
    return ir.VectorType(ir.IntType(width), count)


def _round(builder: Any, a: Any) -> Any:
    return builder.fptosi(_llvm_function("rint")(builder, a), _integers(32))


@intrinsic
def rounded(typing: Any, a: Any) -> Any:
    return _lanewise(_round, a, result=INTEGERS)


@intrinsic
def packed(typing: Any, low: Any, high: Any) -> Any:
    def emit(builder: Any, low: Any, high: Any) -> Any:
        low = builder.and_(_round(builder, low), ir.Constant(_integers(32), 0xFFFF))
        return builder.or_(low, builder.shl(_round(builder, high), ir.Constant(_integers(32), 16)))

    return _lanewise(emit, low, high, result=INTEGERS)


@intrinsic
def add_packed_products(typing: Any, total: Any, a: Any, b: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        factors = zip(values[1:], (a, b), strict=True)
        left, right = (
            builder.bitcast(_spread(context, builder, *f, INTEGERS), _integers(16, 2 * LANES)) for f in factors
        )
        features = context.codegen().magic_tuple()[2].split(",")

        def instruction(name: str, lanes: range) -> Any:
            operands = [_lanes(builder, side, lanes) for side in (left, right)]
            kind = ir.FunctionType(_integers(32, len(lanes) // 2), [operands[0].type] * 2)
            return builder.call(cgutils.get_or_insert_function(builder.module, kind, name), operands)

        # LLVM does not find these instructions by itself when one factor is invariant in a loop.
        if "+avx512bw" in features:
            sums = instruction("llvm.x86.avx512.pmaddw.d.512", range(32))
        elif "+avx2" in features:
            halves = [instruction("llvm.x86.avx2.pmadd.wd", range(first, first + 16)) for first in (0, 16)]
            sums = _lanes(builder, halves[0], range(LANES), halves[1])
        else:
            products = builder.mul(*(builder.sext(side, _integers(32, 2 * LANES)) for side in (left, right)))
            sums = builder.add(*(_lanes(builder, products, range(first, 2 * LANES, 2)) for first in (0, 1)))
        return builder.add(values[0], sums)

    return INTEGERS(total, a, b), generate


@intrinsic
def high_halves_above(typing: Any, a: Any, b: Any, limit: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        vectors = values[0], values[1], _spread(context, builder, values[2], limit, INTEGERS)
        first, second, limits = (builder.bitcast(vector, _integers(16, 2 * LANES)) for vector in vectors)
        above = builder.icmp_signed(">", _lanes(builder, first, range(1, 4 * LANES, 2), second), limits)
        return builder.bitcast(above, ir.IntType(2 * LANES))

    return types.uint32(a, b, limit), generate


@intrinsic
def total(typing: Any, vector: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        (partial,) = values
        for distance in (8, 4, 2, 1):
            partners = ir.Constant(ir.VectorType(ir.IntType(32), LANES), [lane ^ distance for lane in range(LANES)])
            partial = builder.fadd(partial, builder.shuffle_vector(partial, partial, partners))
        return builder.extract_element(partial, ir.IntType(32)(0))

    return vector.element(vector), generate


@intrinsic
def as_bits(typing: Any, mask: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.zext(builder.bitcast(values[0], ir.IntType(mask.lanes)), ir.IntType(64))

    return types.int64(mask), generate


def _address(context: Any, builder: Any, array_type: Any, array: Any, index: Any, lanes: int = LANES) -> Any:
    first = builder.gep(context.make_array(array_type)(context, builder, array).data, [index])
    return builder.bitcast(first, context.get_value_type(Vector(array_type.dtype, lanes)).as_pointer())


@intrinsic
def load(typing: Any, array: Any, index: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.load(_address(context, builder, array, *values), align=1)

    return Vector(array.dtype)(array, types.intp), generate


@intrinsic
def load_wide(typing: Any, array: Any, index: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.load(_address(context, builder, array, values[0], values[1], WIDE), align=1)

    return Vector(array.dtype, WIDE)(array, types.intp), generate


@intrinsic(prefer_literal=True)
def load_rows(typing: Any, array: Any, column: Any, count: Any, lanes: Any) -> Any:
    width = lanes.literal_value

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        stride = builder.extract_value(context.make_array(array)(context, builder, values[0]).shape, 1)
        indices = (builder.add(builder.mul(stride, stride.type(row)), values[1]) for row in range(count.literal_value))
        vectors = [
            builder.load(_address(context, builder, array, values[0], index, width), align=1) for index in indices
        ]
        return context.make_tuple(builder, signature.return_type, vectors)

    return types.UniTuple(Vector(array.dtype, width), count.literal_value)(array, types.intp, count, lanes), generate


def _gather(builder: Any, first: Any, element: Any, indices: Any) -> Any:
    first, entries = (
        builder.bitcast(first, element.as_pointer()),
        ir.Constant(ir.VectorType(element, LANES), ir.Undefined),
    )
    word, lane, pairs = ir.IntType(64), ir.IntType(32), builder.bitcast(indices, _integers(64, LANES // 2))
    for k in range(LANES // 2):
        # Indices leave the vector two at a time. The empty instruction keeps LLVM from undoing that.
        pair = builder.asm(ir.FunctionType(word, [word]), "", "=r,0", [builder.extract_element(pairs, lane(k))], False)
        for half, index in enumerate((builder.and_(pair, word(0xFFFFFFFF)), builder.lshr(pair, word(32)))):
            entry = builder.load(builder.gep(first, [index]), align=1)
            entries = builder.insert_element(entries, entry, lane(2 * k + half))
    return entries


@intrinsic
def gather(typing: Any, array: Any, start: Any, indices: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        first = builder.gep(context.make_array(array)(context, builder, values[0]).data, [values[1]])
        return _gather(builder, first, context.get_value_type(array.dtype), values[2])

    return Vector(array.dtype)(array, types.intp, INTEGERS), generate


@intrinsic
def gather_pairs(typing: Any, array: Any, indices: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        pairs = _gather(
            builder, context.make_array(array)(context, builder, values[0]).data, ir.DoubleType(), values[1]
        )
        entries = builder.bitcast(pairs, ir.VectorType(ir.FloatType(), 2 * LANES))
        halves = [_lanes(builder, entries, range(first, 2 * LANES, 2)) for first in (0, 1)]
        return context.make_tuple(builder, signature.return_type, halves)

    return types.UniTuple(Vector(types.float32), 2)(array, INTEGERS), generate


@intrinsic
def store(typing: Any, array: Any, index: Any, vector: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> None:
        builder.store(values[2], _address(context, builder, array, values[0], values[1], vector.lanes), align=1)

    return types.void(array, types.intp, Vector(array.dtype, vector.lanes)), generate


@intrinsic
def count_bits(typing: Any, word: Any) -> Any:
    return types.int64(word), lambda context, builder, signature, values: builder.ctpop(values[0])


@intrinsic
def lowest_bit(typing: Any, word: Any) -> Any:
    return types.int64(word), lambda context, builder, signature, values: builder.cttz(values[0], cgutils.true_bit)
