"""Twelve numbers that a kernel works on at once, such as an amount in each month of a policy year.

In Python they are an array. In a kernel they are a vector in the processor's registers, because numba would
allocate an array, and would not vectorize so short a loop. They take `+`, `-` and `*` with each other or with
a float, an index from 0 to 11, and the functions here, whose Python bodies say what the compiled ones do.
"""

import operator
from collections.abc import Callable, Iterable
from functools import partial, reduce
from itertools import pairwise
from typing import Any, TypeAlias

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import lower_builtin, models, register_model, type_callable

from vm20.engine.arrays import Floats

Twelve: TypeAlias = Floats


def twelve_from(values: Floats, first: int) -> Twelve:
    """As ever in a kernel, nothing checks that the array is long enough."""
    return values[first : first + 12].copy()


def put_from(values: Floats, first: int, amounts: Twelve) -> None:
    values[first : first + 12] = amounts


def add_from(totals: Floats, first: int, amounts: Twelve) -> None:
    totals[first : first + 12] += amounts


def at_least_zero(values: Twelve) -> Twelve:
    return np.maximum(values, 0.0)


def product_before(factors: Twelve) -> Twelve:
    """At each place, the product of the earlier factors."""
    return np.cumprod(np.append(1.0, factors[:-1]))


def total(values: Twelve) -> float:
    return float(values.sum())


_Writer: TypeAlias = Callable[..., Any]


class _TwelveType(types.Type):  # type: ignore[misc]
    pass


_TWELVE, _FLOAT, _ARRAY = _TwelveType("Twelve"), types.float64, types.Array(types.float64, 1, "C", True)
# LLVM takes a vector of twelve apart at every branch, so they are held as three vectors of four.
_FOUR = ir.VectorType(ir.DoubleType(), 4)
_FOURS, _ZEROS, _ONES = ir.ArrayType(_FOUR, 3), _FOUR([0.0] * 4), _FOUR([1.0] * 4)


@register_model(_TwelveType)
class _InRegisters(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, kind: _TwelveType) -> None:
        super().__init__(manager, kind, _FOURS)


def _compiles(function: Any, result: Any, *parameters: Any) -> Callable[[_Writer], _Writer]:
    """Register what writes the instructions of `function`, for arguments of these types."""

    def typer(context: Any) -> Any:
        def result_of(first: Any, second: Any = None, third: Any = None) -> Any:
            given = [kind for kind in (first, second, third) if kind is not None]
            fits = len(given) == len(parameters) and all(map(context.can_convert, given, parameters))
            return result(*parameters) if fits else None

        return result_of

    def register(write: _Writer) -> _Writer:
        type_callable(function)(typer)
        lower_builtin(function, *parameters)(
            lambda context, builder, _, given: write(context, builder, *given)
        )
        return write

    return register


def _picked(builder: Any, first: Any, second: Any, places: Iterable[int]) -> Any:
    """Places 0 to 3 are those of `first`, and 4 to 7 those of `second`."""
    return builder.shuffle_vector(first, second, ir.VectorType(cgutils.int32_t, 4)(list(places)))


def _fours(builder: Any, value: Any) -> list[Any]:
    """The parts of a `Twelve`, or of a float in every place."""
    if value.type == _FOURS:
        return [builder.extract_value(value, part) for part in range(3)]
    return [_picked(builder, builder.insert_element(_ZEROS, value, cgutils.int32_t(0)), _ZEROS, [0] * 4)] * 3


def _arithmetic(instruction: str, _: Any, builder: Any, left: Any, right: Any) -> Any:
    pairs = zip(_fours(builder, left), _fours(builder, right), strict=True)
    return cgutils.pack_array(
        builder, [getattr(builder, instruction)(*pair, flags=["contract"]) for pair in pairs]
    )


for _operator, _instruction in {operator.add: "fadd", operator.sub: "fsub", operator.mul: "fmul"}.items():
    for _operands in ((_TWELVE, _TWELVE), (_TWELVE, _FLOAT), (_FLOAT, _TWELVE)):
        _compiles(_operator, _TWELVE, *_operands)(partial(_arithmetic, _instruction))


def _addresses(context: Any, builder: Any, array: Any, first: Any) -> list[Any]:
    start = builder.gep(context.make_array(_ARRAY)(context, builder, array).data, [first])
    return [builder.bitcast(cgutils.gep(builder, start, place), _FOUR.as_pointer()) for place in (0, 4, 8)]


@_compiles(operator.getitem, _FLOAT, _TWELVE, types.int64)
def _item(_: Any, builder: Any, values: Any, place: Any) -> Any:
    numbers = builder.bitcast(cgutils.alloca_once_value(builder, values), ir.DoubleType().as_pointer())
    return builder.load(builder.gep(numbers, [place]))


@_compiles(twelve_from, _TWELVE, _ARRAY, types.int64)
def _twelve_from(context: Any, builder: Any, values: Any, first: Any) -> Any:
    addresses = _addresses(context, builder, values, first)
    return cgutils.pack_array(builder, [builder.load(address, align=8) for address in addresses])


@_compiles(put_from, types.none, _ARRAY, types.int64, _TWELVE)
def _put_from(context: Any, builder: Any, values: Any, first: Any, amounts: Any) -> Any:
    for address, four in zip(
        _addresses(context, builder, values, first), _fours(builder, amounts), strict=True
    ):
        builder.store(four, address, align=8)
    return context.get_dummy_value()


@_compiles(add_from, types.none, _ARRAY, types.int64, _TWELVE)
def _add_from(context: Any, builder: Any, totals: Any, first: Any, amounts: Any) -> Any:
    added = _arithmetic("fadd", context, builder, _twelve_from(context, builder, totals, first), amounts)
    return _put_from(context, builder, totals, first, added)


@_compiles(at_least_zero, _TWELVE, _TWELVE)
def _at_least_zero(_: Any, builder: Any, values: Any) -> Any:
    fours = _fours(builder, values)
    floored = [builder.select(builder.fcmp_ordered("<", four, _ZEROS), _ZEROS, four) for four in fours]
    return cgutils.pack_array(builder, floored)


@_compiles(product_before, _TWELVE, _TWELVE)
def _product_before(_: Any, builder: Any, factors: Any) -> Any:
    """Each step doubles the number of factors in a product."""

    def moved_on(fours: list[Any], step: int) -> list[Any]:
        if step == 8:
            return [_ONES, _ONES, fours[0]]
        return [_picked(builder, *pair, range(4 - step, 8 - step)) for pair in pairwise([_ONES, *fours])]

    products = moved_on(_fours(builder, factors), 1)
    for step in (1, 2, 4, 8):
        products = list(map(builder.fmul, products, moved_on(products, step)))
    return cgutils.pack_array(builder, products)


@_compiles(total, _FLOAT, _TWELVE)
def _total(_: Any, builder: Any, values: Any) -> Any:
    four = reduce(builder.fadd, _fours(builder, values))
    return reduce(builder.fadd, [builder.extract_element(four, cgutils.int32_t(place)) for place in range(4)])
