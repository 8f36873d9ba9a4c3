"""Eight floats at a time, for the loops that take most of a pivot.

Most of those loops are a few dozen numbers long, and the compiler's own vectoriser spends more on
their leftovers than on their bodies. LLVM maps these operations to whatever the processor offers.
Positions count from the start of a C-contiguous array, and are not checked.
"""

from typing import Any

from llvmlite import ir
from numba import extending, types
from numba.extending import models, register_model

intrinsic: Any = extending.intrinsic  # Callers leave out the first argument.

WIDTH = 8
_VECTOR = ir.VectorType(ir.DoubleType(), WIDTH)


class _Lanes(types.Type):
    def __init__(self) -> None:
        super().__init__(name="Lanes")


_LANES = _Lanes()
register_model(_Lanes)(lambda manager, kind: models.PrimitiveModel(manager, kind, _VECTOR))


def _address(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    array = context.make_array(signature.args[0])(context, builder, arguments[0])
    return builder.bitcast(builder.gep(array.data, [arguments[1]]), _VECTOR.as_pointer())


def _is_flat(array: Any) -> bool:
    return isinstance(array, types.Array) and (array.layout, array.dtype) == ("C", types.float64)


def _spread(builder: Any, value: Any) -> Any:
    index = ir.IntType(32)
    first = builder.insert_element(_VECTOR(ir.Undefined), value, index(0))
    return builder.shuffle_vector(first, first, ir.VectorType(index, WIDTH)([0] * WIDTH))


@intrinsic
def filled(typing: Any, value: Any) -> Any:
    return _LANES(types.float64), lambda context, builder, _, values: _spread(builder, values[0])


@intrinsic
def load(typing: Any, array: Any, position: Any) -> Any:
    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.load(_address(context, builder, signature, arguments), align=8)

    return (_LANES(array, types.intp), build) if _is_flat(array) else None


@intrinsic
def store(typing: Any, array: Any, position: Any, lanes: Any) -> Any:
    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        builder.store(arguments[2], _address(context, builder, signature, arguments), align=8)
        return context.get_dummy_value()

    return (types.none(array, types.intp, _LANES), build) if _is_flat(array) else None


@intrinsic
def add_product(typing: Any, total: Any, factor: Any, lanes: Any) -> Any:
    """``total + factor * lanes``, where `factor` is one number or eight."""
    single = not isinstance(factor, _Lanes)

    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        factors = _spread(builder, arguments[1]) if single else arguments[1]
        product = builder.fmul(factors, arguments[2], flags=["contract"])
        return builder.fadd(arguments[0], product, flags=["contract"])

    return _LANES(_LANES, types.float64 if single else _LANES, _LANES), build


@intrinsic
def opposed(typing: Any, first: Any, second: Any) -> Any:
    """A bit for each lane whose two values have a negative product."""

    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        below = builder.fcmp_ordered("<", builder.fmul(*arguments), _VECTOR([0.0] * WIDTH))
        return builder.zext(builder.bitcast(below, ir.IntType(WIDTH)), ir.IntType(64))

    return types.int64(_LANES, _LANES), build


@intrinsic
def lowest_bit(typing: Any, bits: Any) -> Any:
    """The position of the lowest bit that is set."""

    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.cttz(arguments[0], ir.IntType(1)(0))

    return types.int64(types.int64), build
