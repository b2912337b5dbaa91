"""Vectors of sixteen float32 for numba kernels.

LLVM's auto-vectoriser does poorly on rows as short as a subset's, so the kernels spell their
vectors out. LLVM then maps each one onto what the processor has: one AVX-512 register, two of
AVX2, four of NEON. Vectors take ``+ - * /``, with each other or with numbers, and a product that
feeds a sum becomes a fused multiply-add.

Nothing here checks bounds, and an array's last axis must be contiguous.
"""

import operator
from collections.abc import Callable
from typing import TYPE_CHECKING, Any, TypeAlias

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import models, overload, register_model

if TYPE_CHECKING:

    def intrinsic(definition: Callable[..., Any]) -> Callable[..., Any]: ...

else:
    from numba.extending import intrinsic

LANES = 16
Vector: TypeAlias = Any  # exists only inside kernels

_INT = ir.IntType(32)
_FLOATS = ir.VectorType(ir.FloatType(), LANES)
_BITS = ir.IntType(LANES)
_FLAGS = ("contract", "nsz")


class _VectorType(types.Type):  # type: ignore[misc]
    def __init__(self) -> None:
        super().__init__(name=f"float32x{LANES}")


class _VectorModel(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, numba_type: Any) -> None:
        super().__init__(manager, numba_type, _FLOATS)


register_model(_VectorType)(_VectorModel)
_vector = _VectorType()


def _as_vector(context: Any, builder: Any, value: Any, kind: Any) -> Any:
    if kind == _vector:
        return value
    scalar = context.cast(builder, value, kind, types.float32)
    first = builder.insert_element(ir.Constant(_FLOATS, None), scalar, _INT(0))
    return builder.shuffle_vector(first, first, ir.Constant(ir.VectorType(_INT, LANES), None))


def _lanes_at(context: Any, builder: Any, kinds: Any, values: Any) -> Any:
    """Pointer to the sixteen elements that start at ``array[index]``."""
    array_kind, index_kind = kinds[:2]
    if isinstance(index_kind, types.BaseTuple):
        parts = list(zip(cgutils.unpack_tuple(builder, values[1]), index_kind, strict=True))
    else:
        parts = [(values[1], index_kind)]
    index = [context.cast(builder, value, kind, types.intp) for value, kind in parts]
    if isinstance(array_kind, types.CPointer):
        pointer = builder.gep(values[0], index)
    else:
        array = context.make_array(array_kind)(context, builder, values[0])
        pointer = cgutils.get_item_pointer(context, builder, array_kind, array, index)
    element = context.get_data_type(array_kind.dtype)
    return builder.bitcast(pointer, ir.VectorType(element, LANES).as_pointer())


@intrinsic
def load(_: Any, array: Any, index: Any) -> Any:
    """``load(array, (row, col))``: sixteen float or unsigned elements from there on."""
    if array.dtype not in types.real_domain | types.unsigned_domain:
        return None

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        lanes = builder.load(_lanes_at(context, builder, signature.args, values), align=1)
        if array.dtype == types.float64:
            return builder.fptrunc(lanes, _FLOATS)
        return lanes if array.dtype == types.float32 else builder.uitofp(lanes, _FLOATS)

    return _vector(array, index), generate


@intrinsic
def store(_: Any, array: Any, index: Any, vector: Any) -> Any:
    """``store(array, (row, col), vector)``: write sixteen elements of a float32 array."""
    if array.dtype != types.float32 or vector != _vector:
        return None

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        builder.store(values[2], _lanes_at(context, builder, signature.args, values), align=1)
        return context.get_dummy_value()

    return types.none(array, index, vector), generate


@intrinsic
def splat(_: Any, number: Any) -> Any:
    """``splat(number)``: that number in every lane."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return _as_vector(context, builder, values[0], signature.args[0])

    return _vector(number), generate


@intrinsic
def total(_: Any, vector: Any) -> Any:
    """``total(vector)``: the sum of the lanes, as a float64."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        lanes, width = values[0], LANES
        while width > 1:
            width //= 2
            halves = [
                builder.shuffle_vector(
                    lanes, lanes, ir.Constant(ir.VectorType(_INT, width), [*range(at, at + width)])
                )
                for at in (0, width)
            ]
            lanes = builder.fadd(*halves)
        return builder.fpext(builder.extract_element(lanes, _INT(0)), ir.DoubleType())

    return types.float64(_vector), generate


@intrinsic
def floor(_: Any, vector: Any) -> Any:
    """``floor(vector)``: each lane rounded down."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        kind, name = ir.FunctionType(_FLOATS, [_FLOATS]), f"llvm.floor.v{LANES}f32"
        return builder.call(cgutils.get_or_insert_function(builder.module, kind, name), values)

    return _vector(_vector), generate


@intrinsic
def equal(_: Any, vector: Any, number: Any) -> Any:
    """``equal(vector, number)``: the lanes that hold that number, as the bits of an integer."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        other = _as_vector(context, builder, values[1], signature.args[1])
        bits = builder.bitcast(builder.fcmp_ordered("==", values[0], other), _BITS)
        return builder.zext(bits, ir.IntType(64))

    return types.int64(_vector, number), generate


@intrinsic
def select(_: Any, lanes: Any, chosen: Any, other: Any) -> Any:
    """``select(lanes, chosen, other)``: `chosen` in the lanes whose bit is set, else `other`."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        flags = builder.bitcast(values[0], ir.VectorType(ir.IntType(1), LANES))
        pairs = zip(values[1:], signature.args[1:], strict=True)
        return builder.select(flags, *(_as_vector(context, builder, *pair) for pair in pairs))

    return _vector(types.uint16, chosen, other), generate


@intrinsic
def first(_: Any, lanes: Any, vector: Any) -> Any:
    """``first(lanes, vector)``: the number in the lowest lane whose bit is set. One must be."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.extract_element(values[1], builder.cttz(values[0], cgutils.true_bit))

    return types.float32(types.uint16, _vector), generate


def _define_arithmetic(instruction: str, *operators: Any) -> None:
    @intrinsic
    def apply(_: Any, left: Any, right: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            pairs = zip(values, signature.args, strict=True)
            operands = [_as_vector(context, builder, value, kind) for value, kind in pairs]
            return getattr(builder, instruction)(*operands, flags=_FLAGS)

        return _vector(left, right), generate

    def choose(left, right):  # type: ignore[no-untyped-def]  # numba compares the two signatures
        return (lambda left, right: apply(left, right)) if _vector in (left, right) else None

    for python_operator in operators:
        overload(python_operator, jit_options={"forceinline": True})(choose)


_define_arithmetic("fadd", operator.add, operator.iadd)
_define_arithmetic("fsub", operator.sub, operator.isub)
_define_arithmetic("fmul", operator.mul, operator.imul)
_define_arithmetic("fdiv", operator.truediv, operator.itruediv)
