"""Let compiled code treat one row of a 2-d array as a single vector register.

Resamples share their windows, so the solver keeps them side by side, one in each
*lane* (column) of a ``(value, resample)`` array. In NumPy, ``total + table[j]`` then
means "for all resamples at once". Numba would allocate a temporary for each such
expression; this module makes it one vector instruction instead.

There is no statistics here. Code written with `lanes` means just what it means in
NumPy, and runs as NumPy under ``NUMBA_DISABLE_JIT=1``.
"""

import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba.core import cgutils, types
from numba.core.typeconv import Conversion
from numba.extending import (
    lower_builtin,
    lower_cast,
    models,
    register_model,
    type_callable,
)


def workspace(n_tables: int, n_rows: int, width: int) -> Any:
    """Allocate tables whose rows are aligned, as loading a vector requires."""
    size = n_tables * n_rows * width
    memory = np.empty(size + 8)
    start = -memory.ctypes.data % 64 // 8
    return memory[start : start + size].reshape(n_tables, n_rows, width)


def lanes(array: Any, width: tuple[int, ...]) -> Any:
    """View a table from `workspace`, of ``len(width)`` columns, as rows of lanes.

    The width is a tuple because its length, unlike an integer, is known at compile
    time. Rows take ``+ - * / >``, ``np.maximum``, ``np.sqrt``, ``abs`` and ``np.max``.
    The view does not keep the array alive, so the array must come from Python.
    """
    return array


class Row(types.Type):
    """Numba's type for one number in each lane. A table is numba's pointer to rows."""

    def __init__(self, width: int) -> None:
        self.vector = ir.VectorType(ir.DoubleType(), width)
        super().__init__(f"Row({width})")

    def can_convert_from(self, context: Any, other: Any) -> Any:
        """Let a number stand for a row that has it in every lane."""
        return Conversion.safe if isinstance(other, types.Number) else None


register_model(Row)(lambda manager, row: models.PrimitiveModel(manager, row, row.vector))


@lower_cast(types.Number, Row)
def _broadcast(context: Any, builder: Any, source: Any, row: Row, value: Any) -> Any:
    number = context.cast(builder, value, source, types.float64)
    vector = row.vector(None)
    for lane in range(row.vector.count):
        vector = builder.insert_element(vector, number, ir.IntType(32)(lane))
    return vector


@type_callable(lanes)
def _type_table(context: Any) -> Any:
    return lambda array, width: types.CPointer(Row(len(width)))


@lower_builtin(lanes, types.Array, types.UniTuple)
def _view(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    data = context.make_array(signature.args[0])(context, builder, args[0]).data
    address = builder.ptrtoint(data, cgutils.intp_t)
    return builder.inttoptr(address, context.get_value_type(signature.return_type))


def _binary(function: Any, instruction: Callable[..., Any]) -> None:
    def result_type(a: Any, b: Any) -> Row | None:
        return next((kind for kind in (a, b) if isinstance(kind, Row)), None)

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        x = context.cast(builder, args[0], signature.args[0], signature.return_type)
        y = context.cast(builder, args[1], signature.args[1], signature.return_type)
        return instruction(builder, x, y)

    type_callable(function)(lambda context: result_type)
    for kinds in (Row, Row), (Row, types.Number), (types.Number, Row):
        lower_builtin(function, *kinds)(emit)


def _unary(function: Any, name: str, reduces: bool = False) -> None:
    def result_type(a: Any) -> Any:
        if not isinstance(a, Row):
            return None
        return types.float64 if reduces else a

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        vector = signature.args[0].vector
        kind = ir.FunctionType(context.get_value_type(signature.return_type), [vector])
        symbol = f"llvm.{name}.v{vector.count}f64"
        return builder.call(
            cgutils.get_or_insert_function(builder.module, kind, symbol), args
        )

    type_callable(function)(lambda context: result_type)
    lower_builtin(function, Row)(emit)


_binary(operator.add, lambda b, x, y: b.fadd(x, y))
_binary(operator.iadd, lambda b, x, y: b.fadd(x, y))
_binary(operator.sub, lambda b, x, y: b.fsub(x, y))
_binary(operator.isub, lambda b, x, y: b.fsub(x, y))
_binary(operator.mul, lambda b, x, y: b.fmul(x, y))
_binary(operator.truediv, lambda b, x, y: b.fdiv(x, y))
_binary(operator.gt, lambda b, x, y: b.uitofp(b.fcmp_ordered(">", x, y), x.type))
_binary(np.maximum, lambda b, x, y: b.select(b.fcmp_ordered("<", x, y), y, x))
_unary(np.sqrt, "sqrt")
_unary(abs, "fabs")
_unary(np.max, "vector.reduce.fmax", reduces=True)
