"""Functions over many expressions: `mcp.sum`, `mcp.any` and their like."""

from __future__ import annotations

import builtins
from collections.abc import Hashable, Iterable
from itertools import combinations
from typing import Any

from mcpmodel.errors import ModelError
from mcpmodel.modelling.answers import Answer
from mcpmodel.modelling.assignment import Assignment
from mcpmodel.modelling.chosen import Chosen, ChosenText, Place
from mcpmodel.modelling.entities import Courier, Depot, Item
from mcpmodel.modelling.expression import Expression, Operand, condition, logic, number
from mcpmodel.modelling.operands import collected
from mcpmodel.modelling.syntax import Kind
from mcpmodel.scaling import NUMBER_TYPES, Exact, exact


def _listed(operands: tuple[Operand, ...], name: str) -> list[Operand]:
    """Each function takes one iterable, or two or more operands."""
    if len(operands) > 1:
        return list(operands)
    if not operands or not isinstance(operands[0], Iterable):
        raise ModelError(f"mcp.{name} takes a list or another iterable, as in mcp.{name}([a, b]).")
    return collected(operands[0], f"mcp.{name}")


def sum(*terms: Operand) -> Expression:
    """The sum of an iterable; 0 if it is empty."""
    args = tuple(map(number, _listed(terms, "sum")))
    return Expression(Kind.SUM, args, (1,) * len(args))


def any(*conditions: Operand) -> Expression:
    """At least one condition of an iterable holds; false if it is empty."""
    return logic(Kind.OR, _listed(conditions, "any"), "mcp.any")


def all(*conditions: Operand) -> Expression:
    """Every condition of an iterable holds; true if it is empty."""
    return logic(Kind.AND, _listed(conditions, "all"), "mcp.all")


def min(*values: Operand, default: Operand = None) -> Expression:
    """The smallest value of an iterable; `default` if it is empty."""
    return _extreme(Kind.MIN, _listed(values, "min"), default)


def max(*values: Operand, default: Operand = None) -> Expression:
    """The largest value of an iterable; `default` if it is empty."""
    return _extreme(Kind.MAX, _listed(values, "max"), default)


def _extreme(kind: Kind, values: list[Operand], default: Operand) -> Expression:
    if not values and default is None:
        raise ModelError(f"mcp.{kind.name.lower()} of nothing has no value. Give it a default=.")
    args = tuple(map(number, values or [default]))
    boolean = builtins.all(arg._boolean for arg in args)
    # A minimum is translated through negative numbers, and a condition has to come out as logic.
    return all(args) if boolean and kind is Kind.MIN else Expression(kind, args, (), boolean)


def if_else(test: Operand, then: Operand, otherwise: Operand) -> Expression:
    """`then` where `test` holds, else `otherwise`."""
    args = (condition(test, "mcp.if_else"), number(then), number(otherwise))
    return Expression(Kind.IF_ELSE, args, (), args[1]._boolean and args[2]._boolean)


def all_different(*values: Operand) -> Expression:
    """No two of an iterable are equal. It holds numbers and expressions, or couriers and items' couriers."""
    listed = _listed(values, "all_different")
    entities = next((each._entities for each in listed if isinstance(each, Assignment | Courier)), None)
    if builtins.any(isinstance(each, Place | ChosenText) for each in listed):
        return all(_unequal(listed))
    if entities is None:
        return all(_unequal(list(map(number, listed))))
    listed = [each if isinstance(each, Assignment) else entities.courier(each) for each in listed]
    if len(listed) > (fleet := len(entities.couriers)):
        # One more than there are couriers cannot all differ, so the rest need no pairs.
        items = [entities.items[x._item] for x in listed if isinstance(x, Assignment) and x._item is not None]
        couriers = [each.index for each in listed if isinstance(each, Courier)]
        if len(items) + len(couriers) == len(listed):
            return entities.chain("apart", items, all([*_unequal(listed[: fleet + 1]), False]), couriers)
    return all(_unequal(listed))


def lookup(table: Any, index: Operand, default: Operand = None) -> Expression:
    """The entry of a list (from 0) or a dict at an expression. Entries are numbers or expressions.

    An index that is not there gives `default`; with none, an index that may miss is an error. A dict can also
    be read at an item's courier, at a chosen place, or at an attribute of theirs that holds text.
    """
    if isinstance(table, str | bytes | set | frozenset) or not isinstance(table, Iterable):
        raise ModelError(f"mcp.lookup takes a list or a dict, and then an index; not {table!r:.60}.")
    entries = list(table.items() if hasattr(table, "items") else enumerate(table))
    if not entries and default is None:
        raise ModelError("mcp.lookup was given an empty table. Give it a default=.")
    if builtins.any(isinstance(x, list | tuple | dict) or getattr(x, "ndim", 0) for _, x in entries):
        raise ModelError(
            "mcp.lookup reads a table of one dimension. For rows and columns, write "
            "mcp.lookup([mcp.lookup(row, j) for row in rows], i)."
        )
    if not isinstance(index, (Expression, Chosen, *NUMBER_TYPES)):
        return _entry(dict(entries), index, default)
    values = [number(x) for x in (*[value for _, value in entries], *([] if default is None else [default]))]
    keys: tuple[Exact, ...]
    if isinstance(index, Chosen):
        if not hasattr(table, "items"):
            raise ModelError(f"A list is read at a number. To read at {index}, give mcp.lookup a dict.")
        codes = {key: code for code, (key, _) in enumerate(entries, 1)}
        index, keys = index._coded(codes, "mcp.lookup" if default is None else None), tuple(codes.values())
    else:
        keys = tuple(exact(key, "A key of the table of mcp.lookup") for key, _ in entries)
    if len(set(keys)) < len(entries):
        raise ModelError("The table of mcp.lookup has a key twice.")
    return Expression(Kind.LOOKUP, (number(index), *values), keys, builtins.all(x._boolean for x in values))


def _entry(table: dict[Any, Operand], index: Any, default: Operand) -> Expression:
    """The table at an index that is known at once and is no number: a text, or an item, courier or depot."""
    if not isinstance(index, Hashable):
        raise ModelError(f"mcp.lookup takes a list or a dict, and then one index; not {index!r:.60}.")
    if isinstance(index, Item | Courier | Depot):
        table, index = {getattr(key, "label", key): x for key, x in table.items()}, index.label
    elif isinstance(index, Answer) and index not in table:
        index = bool(index)
    if index not in table and default is None:
        raise ModelError(f"{index!r} is not in the table of mcp.lookup. Add that entry, or give a default=.")
    return number(table.get(index, default))


def _unequal(values: list[Operand]) -> list[Operand]:
    return [one != other for one, other in combinations(values, 2)]
