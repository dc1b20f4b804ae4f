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
from typing import Any, TypeVar, cast

import numba
import numpy as np
from llvmlite import ir
from numba.core import cgutils, types
from numba.extending import intrinsic, models, overload, register_jitable, register_model

Function = TypeVar("Function", bound=Callable[..., Any])


def compiled(function: Function) -> Function:
    """Compile a function on first use, cached on disk wherever that is possible."""
    options: dict[str, Any] = {"nogil": True, "error_model": "numpy"}
    try:
        return cast(Function, numba.njit(cache=True, **options)(function))
    except RuntimeError:  # neither the installation nor the home folder is writable
        return cast(Function, numba.njit(**options)(function))


def inner(function: Function) -> Function:
    """Compile a function that only compiled code calls, and cache it with its caller.

    The cache watches the caller's file alone: after editing an inner function that
    lives in another file, or this module, delete ``__pycache__``.
    """
    decorate = register_jitable(error_model="numpy", forceinline=True)
    return cast(Function, decorate(function))


def workspace(n_tables: int, n_rows: int, width: int) -> Any:
    """Allocate tables whose rows start on cache lines; split rows load twice."""
    size = n_tables * n_rows * width
    memory = np.empty(size + 8)
    start = -memory.ctypes.data % 64 // 8
    return memory[start : start + size].reshape(n_tables, n_rows, width)


def lanes(array: Any, width: tuple[int, ...]) -> Any:
    """View a C-contiguous float array of ``len(width)`` columns as rows of lanes.

    The width is a tuple because its length, unlike an integer, is known at compile
    time. Rows take ``+ - * / >``, ``np.maximum``, ``np.sqrt``, ``abs`` and ``np.max``.
    The view does not keep the array alive, so the array must come from Python.
    """
    return array


class Row(types.Type):
    """Numba's type for one number in each lane."""

    def __init__(self, width: int) -> None:
        self.vector = ir.VectorType(ir.DoubleType(), width)
        super().__init__(f"Row({width})")


class Table(types.Type):
    """Numba's type for an array whose items are rows."""

    def __init__(self, width: int) -> None:
        self.row = Row(width)
        self.pointer = self.row.vector.as_pointer()
        super().__init__(f"Table({width})")


register_model(Row)(lambda dmm, t: models.PrimitiveModel(dmm, t, t.vector))
register_model(Table)(lambda dmm, t: models.PrimitiveModel(dmm, t, t.pointer))


@intrinsic
def _view(_: Any, array: Any, width: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        data = context.make_array(array)(context, builder, args[0]).data
        return builder.bitcast(data, signature.return_type.pointer)

    if array.dtype == types.float64 and array.layout == "C":
        return Table(len(width))(array, width), emit
    return None


@intrinsic
def _load(_: Any, table: Any, index: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.load(builder.gep(args[0], [args[1]]), align=8)

    return table.row(table, types.intp), emit


@intrinsic
def _store(_: Any, table: Any, index: Any, value: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        row = _broadcast(builder, table.row.vector, args[2])
        builder.store(row, builder.gep(args[0], [args[1]]), align=8)

    return types.none(table, types.intp, _operand(value)), emit


overload(lanes)(lambda array, width: lambda array, width: _view(array, width))
overload(operator.getitem)(
    lambda a, j: (lambda a, j: _load(a, j)) if isinstance(a, Table) else None
)
overload(operator.setitem)(
    lambda a, j, x: (lambda a, j, x: _store(a, j, x)) if isinstance(a, Table) else None
)


def _operand(kind: Any) -> Any:
    return kind if isinstance(kind, Row) else types.float64


def _broadcast(builder: Any, vector: Any, value: Any) -> Any:
    if value.type == vector:
        return value
    row = vector(None)
    for lane in range(vector.count):
        row = builder.insert_element(row, value, ir.IntType(32)(lane))
    return row


def _binary(instruction: Callable[..., Any], *functions: Any) -> None:
    @intrinsic
    def apply(_: Any, a: Any, b: Any) -> Any:
        row = a if isinstance(a, Row) else b

        def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
            x, y = (_broadcast(builder, row.vector, arg) for arg in args)
            return instruction(builder, x, y)

        return row(_operand(a), _operand(b)), emit

    for function in functions:
        overload(function)(
            lambda a, b: (lambda a, b: apply(a, b)) if Row in {type(a), type(b)} else None
        )


def _unary(name: str, function: Any, reduces: bool = False) -> None:
    @intrinsic
    def apply(_: Any, a: Any) -> Any:
        def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
            kind = ir.FunctionType(context.get_value_type(result), [a.vector])
            symbol = f"llvm.{name}.v{a.vector.count}f64"
            declared = cgutils.get_or_insert_function(builder.module, kind, symbol)
            return builder.call(declared, args)

        result = types.float64 if reduces else a
        return result(a), emit

    overload(function)(lambda a: (lambda a: apply(a)) if isinstance(a, Row) else None)


_binary(lambda b, x, y: b.fadd(x, y), operator.add, operator.iadd)
_binary(lambda b, x, y: b.fsub(x, y), operator.sub, operator.isub)
_binary(lambda b, x, y: b.fmul(x, y), operator.mul)
_binary(lambda b, x, y: b.fdiv(x, y), operator.truediv)
_binary(lambda b, x, y: b.uitofp(b.fcmp_ordered(">", x, y), x.type), operator.gt)
_binary(lambda b, x, y: b.select(b.fcmp_ordered("<", x, y), y, x), np.maximum)
_unary("sqrt", np.sqrt)
_unary("fabs", abs)
_unary("vector.reduce.fmax", np.max, reduces=True)
