"""The kinds of expression, and how each is spelt in messages."""

from __future__ import annotations

from collections.abc import Sequence
from enum import IntEnum, auto
from typing import Any, Protocol

from mcpmodel.scaling import plain


class Kind(IntEnum):
    """What an expression computes, from its arguments and its data. The depot's index is n."""

    CONSTANT = auto()  #: data (exact value,)
    SUM = auto()  #: data: an exact coefficient for each argument
    PRODUCT = auto()
    ABS = auto()
    MIN = auto()
    MAX = auto()
    IF_ELSE = auto()
    COMPARE = auto()  #: data (sign,)
    NOT = auto()
    AND = auto()
    OR = auto()
    XOR = auto()
    WINDOW = (
        auto()
    )  #: data (quantity_data, item, open): args[0], and in a rule it makes the item wait for `open`
    VARIABLE = auto()  #: data (Variable, token)
    LEG = auto()  #: data (a, b)
    SERVES = auto()  #: data (courier, item)
    SAME = auto()  #: data (item, item)
    BEFORE = auto()  #: data (item, item)
    USED = auto()  #: data (courier,)
    READING = auto()  #: data (quantity_data, where, *indices): "duration", or the name of a method of Network
    COST = auto()  #: data (courier,), or () for the whole fleet


class Tree(Protocol):
    """What spelling reads of an expression."""

    _kind: Kind
    _data: tuple[Any, ...]
    _boolean: bool
    _scope: Any

    @property
    def _args(self) -> Sequence[Tree]: ...


_INFIX = {Kind.PRODUCT: " * ", Kind.AND: " & ", Kind.OR: " | ", Kind.XOR: " ^ "}
_BARE_IN_COMPARISON = (Kind.SUM, Kind.PRODUCT)
_BRACKETED = (*_INFIX, Kind.SUM, Kind.COMPARE, Kind.SAME, Kind.WINDOW)
_SHORT_NAMES = {
    ("distance", "total"): "total_distance",
    ("distance", "longest"): "longest_distance",
    ("distance", "end"): "{}.distance",
    ("distance", "departure"): "{}.distance",
    ("load", "end"): "{}.load",
    ("load", "departure"): "{}.load",
    ("stops", "end"): "{}.stops",
    ("stops", "departure"): "{}.position",
    ("time", "arrival"): "{}.arrival",
    ("time", "start"): "{}.start",
    ("time", "end"): "{}.end",
    ("time", "duration"): "{}.duration",
}


def spell(expression: Tree, depth: int = 4) -> str:
    """Much as the user wrote it, with "..." for what is too deep or too long."""
    kind, args = expression._kind, expression._args
    if kind is Kind.CONSTANT:
        return str(bool(expression._data[0]) if expression._boolean else plain(expression._data[0]))
    if kind >= Kind.VARIABLE:
        return _leaf(expression)
    if kind is Kind.WINDOW:
        return spell(args[0], depth)
    if depth == 0:
        return "..."
    if kind is Kind.NOT and args[0]._kind is Kind.SAME:
        return _leaf(args[0]).replace(".courier == ", ".courier != ", 1)
    parts = [spell(arg, depth - 1) for arg in args[:3]]
    more = ["..."] if len(args) > 3 else []
    if kind in (Kind.ABS, Kind.MIN, Kind.MAX, Kind.IF_ELSE):
        return f"{kind.name.lower()}({', '.join(parts + more)})"
    for place, arg in enumerate(args[:3]):
        chained = arg._kind is kind and kind is not Kind.COMPARE
        if kind is Kind.SUM:
            chained = chained and expression._data[place] == 1
        bare = chained or (kind is Kind.COMPARE and arg._kind in _BARE_IN_COMPARISON)
        inner = arg._args[0] if arg._kind is Kind.NOT and arg._args[0]._kind is Kind.SAME else arg
        if inner._kind in _BRACKETED and not bare:
            parts[place] = f"({parts[place]})"
    if kind is Kind.NOT:
        return f"~{parts[0]}"
    if kind is Kind.COMPARE:
        return f" {expression._data[0]} ".join(parts)
    if kind is Kind.SUM:
        terms = [
            part if weight == 1 else f"-{part}" if weight == -1 else f"{plain(weight)} * {part}"
            for weight, part in zip(expression._data, parts, strict=False)
        ]
        return " + ".join(terms + more).replace("+ -", "- ") or "0"
    return _INFIX[kind].join(parts + more) or str(kind is Kind.AND)


def _leaf(expression: Tree) -> str:
    scope = expression._scope
    assert scope is not None

    def item(index: int) -> str:
        return "depot" if index == len(scope.items) else f"item({scope.items[index]!r})"

    def courier(index: int) -> str:
        return f"courier({scope.couriers[index]!r})"

    match expression._kind, expression._data:
        case Kind.VARIABLE, (variable, _):
            return str(variable.name)
        case Kind.LEG, (a, b):
            return f"leg({item(a)}, {item(b)})"
        case Kind.SERVES, (k, i):
            return f"{courier(k)}.serves({item(i)})"
        case Kind.SAME, (a, b):
            return f"{item(a)}.courier == {item(b)}.courier"
        case Kind.BEFORE, (a, b):
            return f"{item(a)}.before({item(b)})"
        case Kind.USED, (k,):
            return f"{courier(k)}.used"
        case Kind.COST, (k,):
            return f"{courier(k)}.cost"
        case Kind.READING, (quantity_data, where, *indices):
            subject = "".join(map(courier if where in ("end", "duration") else item, indices))
            if quantity_data.builtin and (quantity_data.name, where) in _SHORT_NAMES:
                return _SHORT_NAMES[quantity_data.name, where].format(subject)
            return f"{quantity_data.name}.{where}" + (f"({subject})" if subject else "")
    return "total_cost"
