"""The kinds of expression, and how each is spelt in messages."""

from __future__ import annotations

from collections.abc import Sequence
from enum import IntEnum, auto
from typing import Any, Protocol

from mcpmodel.scaling import plain


class Kind(IntEnum):
    """What an expression computes, from its arguments and its data. Depots follow the items among the places.

    A spot is a place that the plan chooses, as `("next", item)`; or `("place", index)`.
    """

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
    #: data (quantity, item, windows): args[0]. In a rule, it makes the item wait for a window to open.
    WINDOW = auto()
    FLOOR_DIVIDE = auto()  #: data (exact divisor,)
    REMAINDER = auto()  #: data (exact divisor,)
    LOOKUP = auto()  #: args (index, *values), and last any default; data: the keys
    CHOICE = auto()  #: args (condition, value, ...), of which one condition holds; data (item or None, name)
    IF_SERVED = auto()  #: data (item,): args[0], or the item is unserved
    CHAIN = auto()  #: data (relation, items, couriers): args[0], over those of the items that are served
    VARIABLE = auto()  #: data (Variable, token)
    LEG = auto()  #: data (place, place)
    TERMINAL = auto()  #: data ("first" or "last", item): of the whole route
    SERVED = auto()  #: data (item,)
    ON_BOARD = auto()  #: data (item,)
    SAME_PLACE = auto()  #: data (spot, spot)
    PLACE_VALUE = auto()  #: data (spot, an exact value for each place, name)
    PLACE_DISTANCE = auto()  #: data (spot, spot)
    ARGUMENT = auto()  #: data (name, *indices): what a step is called with, or a figure of its leg
    SERVES = auto()  #: data (courier, item)
    SAME = auto()  #: data (item, item)
    BEFORE = auto()  #: data (item, item)
    USED = auto()  #: data (courier,)
    READING = auto()  #: data (quantity, where, *indices)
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
#: Conditions that are spelt as their argument.
TRANSPARENT = (Kind.WINDOW, Kind.IF_SERVED, Kind.CHAIN)
_BARE_IN_COMPARISON = (Kind.SUM, Kind.PRODUCT, Kind.FLOOR_DIVIDE, Kind.REMAINDER)
_BRACKETED = (*_INFIX, *_BARE_IN_COMPARISON, Kind.COMPARE, Kind.SAME, Kind.SAME_PLACE, Kind.WINDOW)
#: These are spelt by a name that they carry, which may be a comparison with a text.
_NAMED = (Kind.CHOICE, Kind.PLACE_VALUE, Kind.ARGUMENT)
#: The chosen places that are an item's, and are no place while it is unserved.
SPOTS_OF_ITEMS = ("next", "previous", "first with", "last with")
#: The readings of a quantity that are of a courier, and not of an item.
BY_COURIER = ("end", "duration", "leaving", "largest_trip")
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
    ("time", "leaving"): "{}.start",
}


def spell(expression: Tree, depth: int = 4) -> str:
    """Much as the user wrote it, with "..." for what is too deep or too long."""
    kind, args = expression._kind, expression._args
    if kind is Kind.CONSTANT:
        return str(bool(expression._data[0]) if expression._boolean else plain(expression._data[0]))
    if kind >= Kind.VARIABLE:
        return _leaf(expression)
    if kind in TRANSPARENT:
        return spell(args[0], depth)
    if kind is Kind.CHOICE:
        return str(expression._data[1])
    if depth == 0:
        return "..."
    if kind is Kind.NOT and args[0]._kind is Kind.SAME:
        return _leaf(args[0]).replace(".courier == ", ".courier != ", 1)
    parts = [spell(arg, depth - 1) for arg in args[:3]]
    more = ["..."] if len(args) > 3 else []
    if kind is Kind.LOOKUP:
        return f"lookup(..., {parts[0]})"
    if kind in (Kind.FLOOR_DIVIDE, Kind.REMAINDER):
        dividend = f"({parts[0]})" if args[0]._kind in _BRACKETED else parts[0]
        return f"{dividend} {'%' if kind is Kind.REMAINDER else '//'} {plain(expression._data[0])}"
    if kind in (Kind.ABS, Kind.MIN, Kind.MAX, Kind.IF_ELSE):
        return f"{kind.name.lower()}({', '.join(parts + more)})"
    for place, arg in enumerate(args[:3]):
        chained = arg._kind is kind and kind is not Kind.COMPARE
        if kind is Kind.SUM:
            chained = chained and expression._data[place] == 1
        bare = chained or (kind is Kind.COMPARE and arg._kind in _BARE_IN_COMPARISON)
        inner = arg._args[0] if arg._kind is Kind.NOT and arg._args[0]._kind is Kind.SAME else arg
        compared = inner._kind in _NAMED and " == " in parts[place]
        if compared or (inner._kind in _BRACKETED and not bare):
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


def spell_spot(scope: Any, spot: tuple[Any, ...]) -> str:
    match spot:
        case "place", index if index < len(scope.items):
            return f"item({scope.items[index]!r})"
        case "place", index:
            return "depot" if len(scope.depots) == 1 else f"depot({scope.depots[index - len(scope.items)]!r})"
        case (("next" | "previous") as side, item):
            return f"item({scope.items[item]!r}).{side}"
        case (("first with" | "last with") as side, item):
            return f"item({scope.items[item]!r}).courier.{side.split()[0]}"
        case side, courier:
            return f"courier({scope.couriers[courier]!r}).{side}"
    return f"leg.{spot[0]}"


def _leaf(expression: Tree) -> str:
    scope = expression._scope
    assert scope is not None

    def item(index: int) -> str:
        return spell_spot(scope, ("place", index))

    def courier(index: int) -> str:
        return f"courier({scope.couriers[index]!r})"

    match expression._kind, expression._data:
        case Kind.VARIABLE, (variable, _):
            return str(variable.name)
        case Kind.LEG, (a, b):
            return f"leg({item(a)}, {item(b)})"
        case Kind.TERMINAL, (side, i):
            return f"leg(depot, {item(i)})" if side == "first" else f"leg({item(i)}, depot)"
        case Kind.SERVED | Kind.ON_BOARD, (i,):
            return f"{item(i)}.{expression._kind.name.lower()}"
        case Kind.SAME_PLACE, (a, b):
            return f"{spell_spot(scope, a)} == {spell_spot(scope, b)}"
        case Kind.PLACE_VALUE, (a, _, name):
            return f"{spell_spot(scope, a)}{name}"
        case Kind.PLACE_DISTANCE, (a, b):
            return f"distance({spell_spot(scope, a)}, {spell_spot(scope, b)})"
        case Kind.ARGUMENT, ("by courier", _, name):
            return str(name)
        case Kind.ARGUMENT, (name, *indices):
            return f"leg.courier == {courier(indices[0])}" if indices else str(name)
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
            subject = "".join(map(courier if where in BY_COURIER else item, indices))
            if quantity_data.builtin and (quantity_data.name, where) in _SHORT_NAMES:
                return _SHORT_NAMES[quantity_data.name, where].format(subject)
            return f"{quantity_data.name}.{where}" + (f"({subject})" if subject else "")
    return "total_cost"
