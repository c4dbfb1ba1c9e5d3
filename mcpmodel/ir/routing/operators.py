"""The operators of the routing IR, and the traits of each in one table."""

from __future__ import annotations

from dataclasses import dataclass
from enum import IntEnum
from typing import Literal, NoReturn, TypeAlias

#: What an entry of an observable's data is the index of. A point is an item or the terminal.
Subject: TypeAlias = Literal["point", "item", "courier", "quantity"]


class Op(IntEnum):
    """What a node computes, from its `args` and its `data`.

    Stored fingerprints hash these numbers, so they never change. Nothing follows from their order.
    """

    CONST = 0  #: `lo`
    VARIABLE = 1  #: data (index,): one of the model's variables
    LINEAR = 2  #: data (constant, *coefficients): no argument is CONST, LINEAR or NOT
    PRODUCT = 3
    MAX = 4
    IF_ELSE = 5  #: args (condition, then, otherwise)
    AT_MOST = 6  #: data (limit,): args[0] <= limit. "At least" is NOT of this.
    EQUALS = 7  #: data (value,): args[0] == value
    NOT = 8
    AND = 9
    OR = 10
    LEG = 11  #: some courier drives from the one point straight to the other
    SERVES = 12
    SAME = 13  #: one courier serves both items, the smaller index first
    USED = 14
    ARRIVAL = 15  #: on reaching the item, before any wait and its own amount; 0 if it is unserved
    END = 16  #: at the end of the route; 0 for an idle courier
    TOTAL = 17  #: the sum of END over the couriers, for a quantity that only adds
    LONGEST = 18  #: the largest END, for a quantity that never falls
    SERVED = 19  #: some courier serves the item
    FLOOR_DIVIDE = 20  #: data (divisor,), which is 2 or more
    REMAINDER = 21  #: data (divisor,): what FLOOR_DIVIDE leaves


@dataclass(frozen=True)
class Traits:
    """An `observable` is read straight from the routes. `Network` has a method of its name that makes it."""

    kind: Literal["number", "operation", "observable"]
    #: Whether its value is always a truth value.
    logical: bool = False
    #: For an observable, what each entry of its data names.
    subjects: tuple[Subject, ...] = ()
    #: For an operation, whether it rises (1) or falls (-1) with each argument, or does neither (0). The last
    #: entry holds for all further arguments. LINEAR follows the signs of its coefficients.
    slopes: tuple[int, ...] = ()


TRAITS: dict[Op, Traits] = {
    Op.CONST: Traits("number"),
    Op.VARIABLE: Traits("number"),
    Op.LINEAR: Traits("operation"),
    Op.PRODUCT: Traits("operation", slopes=(0,)),
    Op.MAX: Traits("operation", slopes=(1,)),
    Op.IF_ELSE: Traits("operation", slopes=(0, 1)),
    Op.AT_MOST: Traits("operation", True, slopes=(-1,)),
    Op.EQUALS: Traits("operation", True, slopes=(0,)),
    Op.NOT: Traits("operation", True, slopes=(-1,)),
    Op.AND: Traits("operation", True, slopes=(1,)),
    Op.OR: Traits("operation", True, slopes=(1,)),
    Op.LEG: Traits("observable", True, ("point", "point")),
    Op.SERVES: Traits("observable", True, ("courier", "item")),
    Op.SAME: Traits("observable", True, ("item", "item")),
    Op.USED: Traits("observable", True, ("courier",)),
    Op.ARRIVAL: Traits("observable", False, ("quantity", "item")),
    Op.END: Traits("observable", False, ("quantity", "courier")),
    Op.TOTAL: Traits("observable", False, ("quantity",)),
    Op.LONGEST: Traits("observable", False, ("quantity",)),
    Op.SERVED: Traits("observable", True, ("item",)),
    Op.FLOOR_DIVIDE: Traits("operation", slopes=(1,)),
    Op.REMAINDER: Traits("operation", slopes=(0,)),
}


def unknown(op: Op, consumer: str) -> NoReturn:
    """What a consumer of nodes does with an operator that it has no case for."""
    raise NotImplementedError(f"{consumer} does not know the operator {op.name}.")
