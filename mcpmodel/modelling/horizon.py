"""How late a courier need leave where nothing closes: a small-model bound, by abstract interpretation.

Past the last opening nobody waits. So couriers that leave after a long lull can all leave earlier by the same
amount, and their times move with them. If that breaks no rule and worsens no objective, then some best plan
has no long lull, and its departures lie within a horizon. How long is long follows from the numbers that
times are compared with.
"""

from __future__ import annotations

import math
from collections.abc import Hashable, Iterable, Mapping, Sequence
from fractions import Fraction
from typing import NamedTuple

from mcpmodel.ir.routing.quantity import Quantity
from mcpmodel.modelling.definition import ProblemDefinition
from mcpmodel.modelling.expression import Expression, walk
from mcpmodel.modelling.quantity_data import RecurrenceData
from mcpmodel.modelling.syntax import BY_COURIER, TRANSPARENT, Kind
from mcpmodel.modelling.translation import Translator
from mcpmodel.scaling import Exact


class Horizon(NamedTuple):
    """Unless it is `proved`, a better plan may leave after `latest`."""

    latest: Exact
    proved: bool


class _Drift(NamedTuple):
    """What the move does to a value."""

    #: 1 if it can only fall, -1 if it can only rise, 0 if it stays, and `None` if that is not known.
    trend: int | None
    #: Unless this is `None`, the value is a weighted sum of up to two times, plus a part that stays and is at
    #: most `size` either way. A time is known by its item, its courier, or the `id` of what selects it.
    weights: Mapping[Hashable, Exact] | None = None
    size: Exact = 0
    may_be_negative: bool = True


def _magnitude(number: Exact) -> Fraction:
    return abs(Fraction(number))


def _steady(size: Exact, may_be_negative: bool = True) -> _Drift:
    return _Drift(0, {}, size, may_be_negative)


def _timed(weights: Mapping[Hashable, Exact], size: Exact, may_be_negative: bool) -> _Drift:
    trend = _common(1 if weight > 0 else -1 for weight in weights.values())
    return _Drift(trend, weights if len(weights) <= 2 else None, size, may_be_negative)


def _condition(trend: int | None) -> _Drift:
    return _steady(1, False) if trend == 0 else _Drift(trend, may_be_negative=False)


def _common(trends: Iterable[int | None]) -> int | None:
    """The trend of something that rises with each of these."""
    moving = set(trends) - {0}
    return None if len(moving) > 1 else moving.pop() if moving else 0


def _scaled(drift: _Drift, factor: Exact) -> _Drift:
    if not factor:
        return _steady(0, False)
    trend = drift.trend and (drift.trend if factor > 0 else -drift.trend)
    weights = drift.weights and {time: weight * factor for time, weight in drift.weights.items()}
    return _Drift(trend, weights, drift.size * _magnitude(factor), drift.may_be_negative or factor < 0)


def horizon(definition: ProblemDefinition, clock: Quantity, opening: Exact, translate: Translator) -> Horizon:
    """`opening` is the last time that anyone waits for, and `clock` has no steps yet."""
    span = Fraction(clock.span[1], clock.scale)
    reader = _Reader(definition, translate, opening + span, clock.scale)
    worse = [(-1, rule.condition) for rule in definition.rules if not rule.builtin]
    worse += [(definition.sense, definition.objective), *definition.earlier]
    worse += [(1, charge) for charge in definition.charges]
    trends = [reader.trend(root, sign) for sign, root in worse]
    proved, lull = all(trend in (0, 1) for trend in trends), reader.reach + reader.period
    if proved and not reader.ties_routes:
        return Horizon(max(opening, reader.reach) + reader.period, True)
    legs = clock.legs if clock.own is None else clock.own.most()
    first_leg = 0 if legs is None else Fraction(int(legs[-1].max()), clock.scale)
    return Horizon(max(opening, lull) + span + definition.instance.m * (lull + first_leg), proved)


class _Reader:
    def __init__(self, definition: ProblemDefinition, translate: Translator, day: Exact, scale: int) -> None:
        """No route lasts longer than a `day`, and departures are whole over `scale`."""
        self._definition, self._translate, self._day, self._scale = definition, translate, day, scale
        #: The expressions that read the clock, and then those that do not.
        self._drifts: dict[Expression, _Drift] = {}
        self._untimed: set[Expression] = set()
        self._recurrences: dict[RecurrenceData, bool] = {}
        #: No comparison changes its answer for a time, or for a difference of two, past this.
        self.reach: Exact = 0
        #: The moves are multiples of this, so that remainders stay. It is 0 if any move will do.
        self.period: Exact = 0
        #: Whether the times of two routes are compared.
        self.ties_routes = False

    def trend(self, root: Expression, sign: int) -> int | None:
        self._visit([root])
        return _scaled(self._drifts[root], sign).trend if root in self._drifts else 0

    def _visit(self, roots: Iterable[Expression]) -> None:
        def is_new(part: Expression) -> bool:
            return part not in self._drifts and part not in self._untimed

        for part in filter(is_new, walk(roots, is_new)):
            if (drift := self._drift(part)) is None:
                self._untimed.add(part)
            else:
                self._drifts[part] = drift

    def _drift(self, part: Expression) -> _Drift | None:
        """`None` for a part that does not read the clock."""
        kind, data, definition = part._kind, part._data, self._definition
        if kind is Kind.READING and isinstance(data[0], RecurrenceData):
            return _Drift(None) if self._is_timed(data[0]) else None
        if kind is Kind.READING:
            return self._reading(part, *data[1:]) if data[0] == definition.clock else None
        waiting = definition.clock_settings.waiting
        if kind is Kind.WINDOW and data[0] == definition.clock and data[1] in waiting:
            return _condition(0)  # A chosen start is no later than the last opening.
        if not any(arg in self._drifts for arg in part._args):
            return None
        return self._operation(part, [self._operand(arg) for arg in part._args])

    def _reading(self, part: Expression, where: str, *indices: int) -> _Drift:
        if where == "duration":
            return _steady(self._day, False)
        if where == "total":
            return _Drift(1, may_be_negative=False)
        return _timed({(where in BY_COURIER, *indices) if indices else id(part): 1}, 0, False)

    def _is_timed(self, recurrence: RecurrenceData) -> bool:
        """Whether it reads the clock. What a step then makes of a time is not followed."""
        if recurrence not in self._recurrences:
            parts = walk([recurrence.step, *recurrence.initial])
            read = {part._data[0] for part in parts if part._kind in (Kind.READING, Kind.WINDOW)}
            inner = [each for each in read if isinstance(each, RecurrenceData)]
            self._recurrences[recurrence] = self._definition.clock in read or any(map(self._is_timed, inner))
            if self._recurrences[recurrence]:
                named = [abs(part._data[0]) for part in parts if part._kind is Kind.CONSTANT]
                self._need(max(-recurrence.lo, recurrence.hi, *named))
        return self._recurrences[recurrence]

    def _operand(self, part: Expression) -> _Drift:
        if part in self._drifts:
            return self._drifts[part]
        if part._boolean:
            return _condition(0)
        node, scale = self._translate(part)
        return _steady(Fraction(max(-node.lo, node.hi), scale), node.lo < 0)

    def _operation(self, part: Expression, args: Sequence[_Drift]) -> _Drift:
        kind, data = part._kind, part._data
        if kind in (Kind.AND, Kind.OR, *TRANSPARENT):
            return _condition(_common(arg.trend for arg in args))
        match kind:
            case Kind.SUM:
                return self._sum(list(map(_scaled, args, data)))
            case Kind.NOT:
                return _condition(_scaled(args[0], -1).trend)
            case Kind.COMPARE:
                return self._comparison(data[0], self._sum([args[0], _scaled(args[1], -1)]))
            case Kind.MAX:
                return self._maximum(part, args)
            case Kind.MIN:
                return _scaled(self._maximum(part, [_scaled(arg, -1) for arg in args]), -1)
            case Kind.ABS:
                return self._maximum(part, [args[0], _scaled(args[0], -1), _steady(0, False)])
            case Kind.IF_ELSE:
                return _selection(part, args[:1], args[1:])
            case Kind.CHOICE:
                return _selection(part, args[::2], args[1::2])
            case Kind.LOOKUP:
                past_the_keys = self._settles(args[0], max(map(abs, data), default=0))
                return _selection(part, [] if past_the_keys else args[:1], args[1:])
            case Kind.PRODUCT:
                return _product(part, *args)
            case Kind.FLOOR_DIVIDE | Kind.REMAINDER:
                return self._divided(args[0], data[0], kind is Kind.REMAINDER)
        return _condition(None if any(arg.trend != 0 for arg in args) else 0)

    def _sum(self, terms: Sequence[_Drift]) -> _Drift:
        weights: dict[Hashable, Exact] = {}
        size, may_be_negative = sum(x.size for x in terms), any(x.may_be_negative for x in terms)
        for term in terms:
            if term.weights is None:
                return _Drift(_common(x.trend for x in terms), None, size, may_be_negative)
            for time, weight in term.weights.items():
                size += _magnitude(weight) * self._day * (time in weights)
                weights[time] = weights.get(time, 0) + weight
        return _timed({time: weight for time, weight in weights.items() if weight}, size, may_be_negative)

    def _settles(self, value: _Drift, limit: Exact) -> bool:
        """Whether a long lull keeps the value on its side of every number up to `limit`, either way."""
        if value.weights is None or (len(value.weights) == 2 and sum(value.weights.values(), Fraction())):
            return False
        for weight in value.weights.values():
            self._need(Fraction(value.size + limit) / _magnitude(weight) + Fraction(1, self._scale))
        self.ties_routes |= len(value.weights) == 2
        return True

    def _need(self, reach: Exact) -> None:
        self.reach = max(self.reach, Fraction(math.ceil(reach * self._scale), self._scale))

    def _comparison(self, sign: str, difference: _Drift) -> _Drift:
        if self._settles(difference, 0):
            return _condition(0)
        self._need(difference.size)
        if sign in ("==", "!="):
            return _condition(None)
        return _condition(_scaled(difference, 1 if ">" in sign else -1).trend)

    def _maximum(self, part: Expression, args: Sequence[_Drift]) -> _Drift:
        may_be_negative, size = all(arg.may_be_negative for arg in args), max(arg.size for arg in args)
        floors, weight = [arg.size for arg in args if arg.trend == 0], _one_weight(args)
        if weight is not None and (weight > 0 or not floors):
            self._need(Fraction(2 * size) / _magnitude(weight))
            return _timed({id(part): weight}, size, may_be_negative)
        trends = [
            # Above the floor, only the time with a positive weight can be the later one.
            int(any(each > 0 for each in (arg.weights or {}).values()))
            if floors and self._settles(arg, min(floors))
            else arg.trend
            for arg in args
        ]
        trend = _common(trends)
        return _steady(size, may_be_negative) if trend == 0 else _Drift(trend, None, 0, may_be_negative)

    def _divided(self, value: _Drift, divisor: Exact, remainder: bool) -> _Drift:
        for time, weight in (value.weights or {}).items():
            whole = (Fraction(divisor * self._scale) / weight).numerator
            self.period = Fraction(math.lcm(whole, int(self.period * self._scale) or 1), self._scale)
            self.ties_routes |= remainder and isinstance(time, int)
        if remainder:
            return _Drift(None) if value.weights is None else _steady(divisor, False)
        quotient = _scaled(value, 1 / Fraction(divisor))
        return quotient._replace(size=quotient.size + 1)


def _one_weight(options: Sequence[_Drift]) -> Exact | None:
    """The weight of the one time that each has, if it has any."""
    if any(each.weights is None or len(each.weights) > 1 for each in options):
        return None
    weights = {weight for each in options for weight in (each.weights or {}).values()}
    return weights.pop() if len(weights) == 1 else None


def _selection(part: Expression, tests: Sequence[_Drift], options: Sequence[_Drift]) -> _Drift:
    may_be_negative, size = any(each.may_be_negative for each in options), max(each.size for each in options)
    if any(test.trend != 0 for test in tests):
        return _Drift(None)
    if (weight := _one_weight(options)) is not None:
        return _timed({id(part): weight}, size, may_be_negative)
    trend = _common(each.trend for each in options)
    return _steady(size, may_be_negative) if trend == 0 else _Drift(trend, None, 0, may_be_negative)


def _product(part: Expression, left: _Drift, right: _Drift) -> _Drift:
    may_be_negative = left.may_be_negative or right.may_be_negative
    if left.trend == right.trend == 0:
        return _steady(left.size * right.size, may_be_negative)
    for factor, other, written in zip((left, right), (right, left), part._args, strict=True):
        if factor.trend == 0 and written._boolean:
            return _selection(part, [], [other, _steady(0, False)])
        if factor.trend == 0 and not factor.may_be_negative:
            return _Drift(other.trend, None, 0, may_be_negative)
    return _Drift(None if may_be_negative else _common([left.trend, right.trend]), None, 0, may_be_negative)
