"""`lookup` as a binary decision tree over the keys, and the value of whichever courier serves an item."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Sequence
from fractions import Fraction

from mcpmodel.errors import ModelError
from mcpmodel.ir.routing import build
from mcpmodel.ir.routing.nodes import Node
from mcpmodel.modelling.expression import Expression
from mcpmodel.modelling.ratios import Ratio, aligned
from mcpmodel.modelling.syntax import SPOTS_OF_ITEMS, Kind
from mcpmodel.scaling import Exact, plain

_MOST_VALUES = 4096


def chosen(args: Sequence[Ratio], logical: bool) -> Ratio:
    """The value after the one condition that holds, or else 0. Its form treats all conditions alike."""
    values, scale = aligned(args[1::2])
    if logical:
        return build.any_of(build.all_of([x, y]) for (x, _), y in zip(args[::2], values, strict=True)), 1
    parts = [
        build.if_else(test, value, build.ZERO) for (test, _), value in zip(args[::2], values, strict=True)
    ]
    # A maximum has the range of one value, where a sum has that of all.
    narrow = all(value.lo >= 0 for value in values) and any(value.lo < value.hi for value in values)
    return build.maximum(parts) if narrow else build.add(parts), scale


def looked_up(lookup: Expression, args: Sequence[Ratio], may_be_left: Callable[[int], bool]) -> Ratio:
    (index, over), keys = args[0], lookup._data
    values, scale = aligned(args[1:])
    default = values[-1] if len(values) > len(keys) else None
    table = {
        int(key * over): x for key, x in zip(keys, values, strict=False) if (key * over).denominator == 1
    }
    if default is None:
        if 0 not in table and _reads_optional_item(lookup._args[0], may_be_left):
            raise ModelError(
                f"The index of a lookup, {lookup._args[0]}, is of an item that may be left unserved. "
                "Give a default= for that case."
            )
        known = _possible(lookup._args[0], may_be_left) if index.lo < index.hi else None
        possible = _range(index) if known is None else (int(value * over) for value in sorted(known))
        if (missing := next((value for value in possible if value not in table), None)) is not None:
            verb = " is" if lookup._args[0]._kind is Kind.CONSTANT else f", {lookup._args[0]}, may be"
            raise ModelError(
                f"The index of a lookup{verb} {plain(Fraction(missing, over))}, which is not in its table. "
                "Add that entry, or give a default=."
            )

    def tree(keys: list[int], lo: int, hi: int) -> Node:
        if len(keys) > 1:
            half = len(keys) // 2
            below, above = tree(keys[:half], lo, keys[half] - 1), tree(keys[half:], keys[half], hi)
            return build.if_else(build.at_most(index, keys[half] - 1), below, above)
        if default is None or (keys and lo == hi):
            return table[keys[0]]
        return build.if_else(build.equals(index, keys[0]), table[keys[0]], default) if keys else default

    return tree(sorted(key for key in table if index.lo <= key <= index.hi), index.lo, index.hi), scale


def _reads_optional_item(index: Expression, may_be_left: Callable[[int], bool]) -> bool:
    """Whether the index is a value of the courier or of a neighbour of such an item, and so may be 0."""
    item = index._data[0] if index._kind is Kind.CHOICE else None
    if index._kind is Kind.PLACE_VALUE and index._data[0][0] in SPOTS_OF_ITEMS:
        item = index._data[0][1]
    return item is not None and may_be_left(item)


def _range(index: Node) -> Iterable[int]:
    stride = math.gcd(*[weight for weight, _ in build.terms_of(index)[0]])
    return range(index.lo, index.hi + 1, stride or 1)


def _possible(index: Expression, may_be_left: Callable[[int], bool], depth: int = 8) -> set[Exact] | None:
    """The values of an index that is itself read from tables, which are fewer than those of its range."""
    kind, args = index._kind, index._args
    if kind is Kind.CONSTANT:
        return {index._data[0]}
    found: set[Exact] = {0} if kind is Kind.SUM or _reads_optional_item(index, may_be_left) else set()
    if kind is Kind.PLACE_VALUE or (kind is Kind.ARGUMENT and index._data[0] == "by courier"):
        return found.union(index._data[1])
    options = {Kind.CHOICE: args[1::2], Kind.LOOKUP: args[1:], Kind.IF_ELSE: args[1:], Kind.SUM: args}
    if kind not in options or not depth:
        return None
    for place, arg in enumerate(options[kind]):
        values = _possible(arg, may_be_left, depth - 1)
        if values is None or len(found) * len(values) > _MOST_VALUES:
            return None
        found = (
            {x + index._data[place] * y for x in found for y in values}
            if kind is Kind.SUM
            else found | values
        )
    return found
