"""The user's expressions: a syntax tree that costs O(1) for each operator and is translated later."""

from __future__ import annotations

import math
import uuid
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any, NoReturn, TypeAlias

import numpy as np

from mcpmodel.errors import InputError, ModelError
from mcpmodel.instance import Label
from mcpmodel.instance.values import is_clock, is_time, minutes
from mcpmodel.modelling.answers import Answer
from mcpmodel.modelling.syntax import Kind, spell
from mcpmodel.scaling import NUMBER_TYPES, Exact, exact

#: An expression, a number or a bool.
Operand: TypeAlias = Any


def new_token() -> str:
    """An identity that survives pickling."""
    return uuid.uuid4().hex


@dataclass(frozen=True)
class Scope:
    """The problem that an expression belongs to."""

    items: tuple[Label, ...] = field(compare=False)
    couriers: tuple[Label, ...] = field(compare=False)
    depots: tuple[Label, ...] = field(default=("depot",), compare=False)
    token: str = field(default_factory=new_token)


def shared_scope(one: Scope | None, other: Scope | None) -> Scope | None:
    """The scope of two things that are used together. Constants have none."""
    if one is None or one is other:
        return other
    if other is not None and one != other:
        raise ModelError(
            "This comes from another problem. Items, couriers, variables and expressions belong to the "
            "Problem that made them: take them all from the same one."
        )
    return one


class Expression:
    """A number or a condition that depends on the plan. A condition counts as 0 or 1."""

    __slots__ = ("_args", "_boolean", "_data", "_kind", "_scope")
    # Numpy's scalars then leave an operator to the reflected method.
    __array_ufunc__ = None

    def __init__(
        self,
        kind: Kind,
        args: tuple[Expression, ...] = (),
        data: tuple[Any, ...] = (),
        boolean: bool = False,
        scope: Scope | None = None,
    ) -> None:
        for arg in args:
            if arg._scope is not scope:
                scope = shared_scope(scope, arg._scope)
        self._kind: Kind = kind
        self._args: tuple[Expression, ...] = args
        self._data: tuple[Any, ...] = data
        self._boolean: bool = boolean
        self._scope: Scope | None = scope

    def __add__(self, other: Operand) -> Expression:
        return Expression(Kind.SUM, (self, number(other)), (1, 1))

    def __radd__(self, other: Operand) -> Expression:
        return number(other) + self

    def __sub__(self, other: Operand) -> Expression:
        return Expression(Kind.SUM, (self, number(other)), (1, -1))

    def __rsub__(self, other: Operand) -> Expression:
        return number(other) - self

    def __neg__(self) -> Expression:
        return self._times(-1)

    def __pos__(self) -> Expression:
        return self

    def __mul__(self, other: Operand) -> Expression:
        factor = number(other)
        if self._boolean and factor._boolean:
            return self & factor
        if factor._kind is Kind.CONSTANT:
            return self._times(factor._data[0])
        return Expression(Kind.PRODUCT, (self, factor))

    __rmul__ = __mul__

    def __truediv__(self, other: Operand) -> Expression:
        divisor = number(other)
        if (inverse := _reciprocal(divisor)) is None:
            raise ModelError(
                f"Cannot divide by {divisor}: only by a number other than 0, or by a choice among such "
                "numbers. Write a / b <= c as a <= c * b."
            )
        return self * inverse

    def __rtruediv__(self, other: Operand) -> Expression:
        return number(other) / self

    def __floordiv__(self, other: Operand) -> Expression:
        return self._divided(Kind.FLOOR_DIVIDE, other)

    def __mod__(self, other: Operand) -> Expression:
        return self._divided(Kind.REMAINDER, other)

    def __rfloordiv__(self, other: Operand) -> Expression:
        return number(other) // self

    def __rmod__(self, other: Operand) -> Expression:
        return number(other) % self

    def __divmod__(self, other: Operand) -> tuple[Expression, Expression]:
        return self // other, self % other

    def __pow__(self, power: int) -> Expression:
        if not isinstance(power, int | np.integer) or not 0 <= power < 64:
            raise ModelError(f"A power must be a whole number from 0 to 63, not {power!r}.")
        return number(1) if power == 0 else self if power == 1 else self * self ** (power - 1)

    def __abs__(self) -> Expression:
        return self if self._boolean else Expression(Kind.ABS, (self,))

    def __eq__(self, other: Operand) -> Expression:  # type: ignore[override]
        return self._compare("==", other)

    def __ne__(self, other: Operand) -> Expression:  # type: ignore[override]
        return self._compare("!=", other)

    def __le__(self, other: Operand) -> Expression:
        return self._compare("<=", other)

    def __lt__(self, other: Operand) -> Expression:
        return self._compare("<", other)

    def __ge__(self, other: Operand) -> Expression:
        return self._compare(">=", other)

    def __gt__(self, other: Operand) -> Expression:
        return self._compare(">", other)

    __hash__ = object.__hash__

    def __and__(self, other: Operand) -> Expression:
        return logic(Kind.AND, (self, other), "&")

    def __rand__(self, other: Operand) -> Expression:
        return logic(Kind.AND, (other, self), "&")

    def __or__(self, other: Operand) -> Expression:
        return logic(Kind.OR, (self, other), "|")

    def __ror__(self, other: Operand) -> Expression:
        return logic(Kind.OR, (other, self), "|")

    def __xor__(self, other: Operand) -> Expression:
        return logic(Kind.XOR, (self, other), "^")

    def __rxor__(self, other: Operand) -> Expression:
        return logic(Kind.XOR, (other, self), "^")

    def __invert__(self) -> Expression:
        return self._args[0] if self._kind is Kind.NOT else logic(Kind.NOT, (self,), "~")

    def implies(self, consequence: Operand) -> Expression:
        """False only when this holds and `consequence` does not."""
        return ~condition(self, "implies") | condition(consequence, "implies")

    def __bool__(self) -> NoReturn:
        raise ModelError(
            f"{self} has no truth value before there is a plan. Write a & b for `a and b`, a | b for "
            "`a or b`, ~a for `not a`, a.implies(b) or mcp.if_else(a, x, y) for `if`, (a < b) & (b < c) for "
            "`a < b < c`, and mcp.any, mcp.all, mcp.min and mcp.max for Python's own. Put comparisons in "
            "parentheses beside & and |. After solving, read it with result.value(e)."
        )

    def _no_number(self, *_: object) -> NoReturn:
        raise ModelError(
            f"{self} has no value before there is a plan, so int, float, round and math's functions "
            "cannot take it. A condition counts as 0 or 1. After solving, read it with result.value(e)."
        )

    __int__ = __float__ = __round__ = _no_number

    def __index__(self) -> NoReturn:
        raise ModelError(
            f"{self} has no value before there is a plan, so Python cannot index or count with it. "
            "To read a list at it, write mcp.lookup(table, e). After solving, read it with result.value(e)."
        )

    def __repr__(self) -> str:
        return spell(self)

    def __reduce__(self) -> tuple[Any, ...]:
        return _unpack_one, pack([self])

    def _divided(self, kind: Kind, other: Operand) -> Expression:
        divisor = number(other)
        if divisor._kind is not Kind.CONSTANT or divisor._data[0] <= 0:
            raise ModelError(f"// and % divide by a positive number, and {divisor} is not one.")
        return Expression(kind, (self,), divisor._data)

    def _times(self, factor: Exact) -> Expression:
        return Expression(Kind.SUM, (self,), (factor,))

    def _compare(self, sign: str, other: Operand) -> Expression:
        try:
            return Expression(Kind.COMPARE, (self, number(other)), (sign,), True)
        except InputError:
            if not isinstance(other, float) or not math.isfinite(other):
                raise
        return self._compare_rounded(sign, other)

    def _compare_rounded(self, sign: str, other: float) -> Expression:
        """A float that is no short decimal is equal to every value that rounds to it, as in Python."""
        lo, hi = ((Fraction(other) + Fraction(math.nextafter(other, to))) / 2 for to in (-math.inf, math.inf))
        if sign in ("==", "!="):
            equal = (self >= lo) & (self <= hi)
            return equal if sign == "==" else ~equal
        return self._compare(sign, hi if sign in ("<=", ">") else lo)


def number(value: Operand) -> Expression:
    """An operand as an expression."""
    if isinstance(value, Expression):
        return value
    if isinstance(value, Answer):
        value = bool(value)
    if not isinstance(value, NUMBER_TYPES):
        hint = getattr(type(value), "_not_a_number", "")
        if is_clock(value) or is_time(value):
            hint = f"Where times are in minutes, that is {minutes(value)}."
        raise ModelError(f"Expected a number or an expression, not {value!r}. {hint}".strip())
    return Expression(Kind.CONSTANT, (), (exact(value),), isinstance(value, bool | np.bool_))


def _reciprocal(divisor: Expression) -> Expression | None:
    """One over a number, or over a choice among numbers, such as a courier's speed. None of them is 0."""
    kind, args, data = divisor._kind, list(divisor._args), divisor._data
    if kind is Kind.CONSTANT:
        return number(1 / Fraction(data[0])) if data[0] else None
    if kind is Kind.ARGUMENT and data[0] == "by courier" and all(data[1]):
        data = data[0], tuple(exact(1 / Fraction(x)) for x in data[1]), f"(1 / {divisor})"
    elif kind in (Kind.CHOICE, Kind.LOOKUP, Kind.IF_ELSE):
        for place in range(1, len(args), 2 if kind is Kind.CHOICE else 1):
            if (inverse := _reciprocal(args[place])) is None:
                return None
            args[place] = inverse
        data = (data[0], f"(1 / {divisor})") if kind is Kind.CHOICE else data
    else:
        return None
    return Expression(kind, tuple(args), data, False, divisor._scope)


def condition(value: Operand, user: str) -> Expression:
    """An operand that is true or false, for the operator or function `user`."""
    expression = number(value)
    if not expression._boolean:
        if _is_flag(expression):
            return expression == 1
        raise ModelError(
            f"{user} takes a condition, and {expression} is a number. Compare it with something, and put "
            "each comparison in parentheses: (a <= 3) & (b == 1)."
        )
    return expression


def _is_flag(expression: Expression) -> bool:
    """Whether it reads a column of 0 and 1, a sheet's no and yes, at a chosen place or courier."""
    kind, data = expression._kind, expression._data
    if kind is Kind.CHOICE:
        return all(x._kind is Kind.CONSTANT and x._data[0] in (0, 1) for x in expression._args[1::2])
    tabled = kind is Kind.PLACE_VALUE or (kind is Kind.ARGUMENT and data[0] == "by courier")
    return tabled and set(data[1]) <= {0, 1}


def logic(kind: Kind, operands: Iterable[Operand], user: str) -> Expression:
    return Expression(kind, tuple([condition(each, user) for each in operands]), (), True)


def walk(roots: Iterable[Expression], opens: Callable[[Expression], bool] | None = None) -> list[Expression]:
    """Everything under `roots` once, arguments first, without recursion. It enters what `opens` allows."""
    order: list[Expression] = []
    seen: set[Expression] = set()
    stack = [(root, False) for root in roots][::-1]
    while stack:
        expression, ready = stack.pop()
        if ready:
            order.append(expression)
        elif expression not in seen:
            seen.add(expression)
            if expression._args and (opens is None or opens(expression)):
                stack.append((expression, True))
                stack.extend([(arg, False) for arg in reversed(expression._args)])
            else:
                order.append(expression)
    return order


Table: TypeAlias = list[tuple[Kind, list[int], tuple[Any, ...], bool, Scope | None]]


def pack(roots: Sequence[Expression]) -> tuple[Table, list[int]]:
    """A flat table of the trees, which pickles at any depth, and the rows of the roots."""
    row = {expression: index for index, expression in enumerate(walk(roots))}
    table = [(x._kind, [row[arg] for arg in x._args], x._data, x._boolean, x._scope) for x in row]
    return table, [row[root] for root in roots]


def unpack(table: Table, roots: Sequence[int]) -> list[Expression]:
    """The roots that `pack` was given."""
    made: list[Expression] = []
    for kind, args, data, boolean, scope in table:
        made.append(Expression(kind, tuple([made[arg] for arg in args]), data, boolean, scope))
    return [made[root] for root in roots]


def _unpack_one(table: Table, roots: Sequence[int]) -> Expression:
    return unpack(table, roots)[0]
