"""Teaches numba `State`: a pointer to a record of numbers and pointers, each of 8 bytes.

Arrays would be passed by value, and counted, in every call. numba's own records cannot hold pointers.
"""

from __future__ import annotations

from typing import Any

from llvmlite import ir
from numba import types
from numba.core.typing.templates import AttributeTemplate
from numba.extending import (
    infer_getattr,
    intrinsic,
    lower_getattr_generic,
    lower_setattr_generic,
    models,
    register_model,
)

from mcpmodel_jit.engine.state import State


class StateType(types.Type):
    def __init__(self) -> None:
        super().__init__("JitState")


#: The type of each annotation that the engine uses.
TYPES = {
    "int": types.int64,
    "float": types.float64,
    "bool": types.int64,
    "None": types.void,
    "Ints": types.CPointer(types.int64),
    "Floats": types.CPointer(types.float64),
    "State": StateType(),
}
_FIELDS = {name: TYPES[kind] for name, kind in State.__annotations__.items()}

register_model(StateType)(models.OpaqueModel)


@infer_getattr
class _Fields(AttributeTemplate):
    key = StateType

    def generic_resolve(self, _: StateType, name: str) -> Any:  # type: ignore[override]
        return _FIELDS.get(name)


def _address(context: Any, builder: Any, record: Any, name: str) -> Any:
    field = builder.gep(record, [ir.IntType(64)(8 * list(_FIELDS).index(name))])
    return builder.bitcast(field, context.get_value_type(_FIELDS[name]).as_pointer())


@lower_getattr_generic(StateType)
def _get(context: Any, builder: Any, _: StateType, record: Any, name: str) -> Any:
    value = builder.load(_address(context, builder, record, name))
    if isinstance(_FIELDS[name], types.CPointer):
        # An array never moves, so a loop need not load its address again after each store.
        value.set_metadata("invariant.load", builder.module.add_metadata([]))
    return value


@lower_setattr_generic(StateType)
def _set(context: Any, builder: Any, signature: Any, args: Any, name: str) -> None:
    value = context.cast(builder, args[1], signature.args[1], _FIELDS[name])
    builder.store(value, _address(context, builder, args[0], name))


@intrinsic
def call_pointer(_: Any, function: Any, tables: Any, k: Any, row: Any, count: Any) -> Any:
    def generate(_: Any, builder: Any, __: Any, args: Any) -> Any:
        kind = ir.FunctionType(ir.IntType(64), [ir.IntType(64)] * 4)
        return builder.call(builder.inttoptr(args[0], kind.as_pointer()), args[1:])

    return types.int64(*[types.int64] * 5), generate
