"""What an expression comes to on a leg: a number, plus multiples of what the route carries there.

This is how a labelling algorithm sees a route. It does not matter how the user spelled the expression: by
legs, by chosen places, by a courier's totals or by a recurrence. Arrays are doubles, and whatever might pass
2^52 is not read, so every value is exact.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from functools import reduce
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from mcpmodel.analysis.ranges import Ranges
from mcpmodel.ir.routing import build
from mcpmodel.ir.routing.nodes import Node, walk
from mcpmodel.ir.routing.operators import Op

Floats: TypeAlias = NDArray[np.float64]
#: A number, or one for each point at the free end of the leg.
Value: TypeAlias = Any
#: The leg's tail and head. Either may be `ANY`.
Leg: TypeAlias = tuple[int | slice, int | slice]
ANY = slice(None)
LARGEST = 2**52
_MOST_FACTORS = 20

_PURE: dict[Op, Callable[[list[Value], tuple[int, ...]], Value]] = {
    Op.MAX: lambda args, _: reduce(np.maximum, args),
    Op.AT_MOST: lambda args, data: 1.0 * (args[0] <= data[0]),
    Op.EQUALS: lambda args, data: 1.0 * (args[0] == data[0]),
    Op.NOT: lambda args, _: 1 - args[0],
    Op.AND: lambda args, _: reduce(np.minimum, args),
    Op.OR: lambda args, _: reduce(np.maximum, args),
    Op.FLOOR_DIVIDE: lambda args, data: args[0] // data[0],
    Op.REMAINDER: lambda args, data: args[0] % data[0],
}


class Carried(NamedTuple):
    """A quantity on leaving the leg's tail, or what the legs `after` this one add to it."""

    quantity: int
    after: bool = False


class Form(NamedTuple):
    constant: Value
    slopes: dict[Carried, Value]


def weighted(parts: Iterable[tuple[Value, Form]], constant: Value = 0) -> Form:
    slopes: dict[Carried, Value] = {}
    for weight, form in parts:
        constant = constant + weight * form.constant
        for carried, slope in form.slopes.items():
            slopes[carried] = slopes.get(carried, 0) + weight * slope
    return Form(constant, {k: v for k, v in slopes.items() if (v.any() if isinstance(v, np.ndarray) else v)})


@dataclass(frozen=True, eq=False)
class Track:
    """A quantity as it grows from leaving a point a to leaving b: by `steps[a, b]`, and then up to
    `opens[b]`.

    It is at least that, and just that if there are no `opens` and no `growth`.
    """

    steps: Floats
    opens: Floats | None = None
    #: What a recurrence also adds on each leg, as multiples of other quantities.
    growth: dict[Carried, Floats] = field(default_factory=dict)
    #: Whether a step happens on the leg into an item, so that the arrival does not give the departure.
    stepped: bool = False

    @property
    def adds_only(self) -> bool:
        return self.opens is None and not self.growth


class LegForms:
    """Reads expressions on the legs of one courier."""

    def __init__(self, ranges: Ranges, courier: int) -> None:
        self.ranges, self.courier, self.network = ranges, courier, ranges.facts.network
        self._points = np.arange(self.network.n + 1)
        self._tracks: dict[int, Track | None] = {}
        self._legs: dict[int, Floats] = {}
        self._by_end: dict[tuple[Any, ...], Form | None] = {}
        self._restarts: dict[int, Floats | None] = {}

    def form(self, root: Node, leg: Leg) -> Form | None:
        """The node's exact value wherever the courier drives the leg, if that is a form."""
        found: dict[Node, Form | None] = {}
        for node in _wide_parts(root) if ANY not in leg else ():
            if (shared := self._shared(node, leg)) is not None:
                found[node] = shared
        for node in walk([root], found):
            if max(-node.lo, node.hi) > LARGEST:
                found[node] = None
            elif node.args:
                found[node] = self._operation(node, [found[arg] for arg in node.args], leg)
            else:
                found[node] = self._leaf(node, leg)
        return found[root]

    def track(self, index: int) -> Track | None:
        if index not in self._tracks:
            quantity = self.network.quantities[index]
            # A step reads its own quantity as one that adds nothing.
            self._tracks[index] = Track(self.legs(index), stepped=True)
            self._tracks[index] = None if max(map(abs, quantity.span)) > LARGEST else self._read(index)
        return self._tracks[index]

    def legs(self, index: int) -> Floats:
        """What the courier's legs add to a quantity, without its items."""
        if index not in self._legs:
            quantity, size = self.network.quantities[index], len(self._points)
            cells = quantity.legs if quantity.own is None else quantity.own.matrix(self.courier)
            self._legs[index] = np.broadcast_to(0.0, (size, size)) if cells is None else cells.astype(float)
        return self._legs[index]

    def sums(self, index: int) -> Floats:
        """What each leg adds to a quantity, with the amount at its head."""
        quantity = self.network.quantities[index]
        amounts = np.append(quantity.amounts, 0).astype(float)
        if quantity.legs is None:
            return np.broadcast_to(amounts, (len(amounts), len(amounts)))
        return self.legs(index) + amounts if amounts.any() else self.legs(index)

    def on(self, leg: Leg) -> Ranges:
        """Ranges, given what the leg shows."""
        items = [point for point in leg if isinstance(point, int) and point < self.network.n]
        known = [self.network.used(self.courier), *[self.network.serves(self.courier, i) for i in items]]
        return self.ranges.given(known)

    def _shared(self, node: Node, leg: Leg) -> Form | None:
        """A part that one end of the leg decides is read once, for all the legs there."""
        for side, other in enumerate(leg[::-1]):
            if (key := (node, side, leg[side])) not in self._by_end:
                self._by_end[key] = self.form(node, (ANY, leg[1]) if side else (leg[0], ANY))
            if (form := self._by_end[key]) is not None:
                values = [x[other] if np.ndim(x) else x for x in (form.constant, *form.slopes.values())]
                return weighted([(1, Form(values[0], dict(zip(form.slopes, values[1:], strict=True))))])
        return None

    def _read(self, index: int) -> Track | None:
        network, quantity = self.network, self.network.quantities[index]
        if quantity.earliest is None and not (quantity.starts or quantity.initial):
            return Track(self.sums(index))
        if quantity.backward:
            return None
        if not quantity.stepped or quantity.only_waits:
            earliest = -np.inf if quantity.earliest is None else quantity.earliest
            return Track(self.sums(index), np.append(earliest + quantity.amounts, -np.inf))
        initial = quantity.initial.get(self.courier, build.ZERO)
        if initial.op is not Op.CONST or self._restart(index) is not None:
            return None
        steps, growth = self.legs(index).copy(), dict[Carried, Floats]()
        for item in range(network.n):
            form = self.form(network.departure(index, item), (ANY, item))
            if form is None or np.any(form.slopes.get(Carried(index), 0) != (self._points < network.n)):
                return None
            steps[:, item] = form.constant
            for carried in form.slopes.keys() - {Carried(index)}:
                growth.setdefault(carried, np.zeros_like(steps))[:, item] = form.slopes[carried]
        return Track(steps, None, growth, True)

    def _restart(self, index: int) -> Floats | None:
        """For a quantity that begins afresh at every point, its value on leaving each."""
        if index not in self._restarts:
            quantity = self.network.quantities[index]
            starts = [quantity.starts.get(item) for item in range(self.network.n)]
            starts.append(quantity.initial.get(self.courier, build.ZERO))
            values = [x.lo for x in starts if x is not None and x.op is Op.CONST]
            afresh = len(values) == len(starts)
            self._restarts[index] = np.append(quantity.amounts, 0.0) + values if afresh else None
        return self._restarts[index]

    def _leaf(self, node: Node, leg: Leg) -> Form | None:
        tail, head = leg
        here = [point for point in leg if point != ANY and point != self.network.n]
        match node.op, node.data:
            case Op.CONST, _:
                return Form(node.lo, {})
            case Op.LEG, (a, b) if b == head and b in here:
                return Form(1.0 * (self._points[tail] == a), {})
            case Op.LEG, (a, b) if a == tail and a in here:
                return Form(1.0 * (self._points[head] == b), {})
            case (Op.SERVED | Op.SAME, items) if set(items) <= set(here):
                return Form(1, {})
            case Op.SERVES, (courier, item) if item in here:
                return Form(int(courier == self.courier), {})
            case Op.USED, (self.courier,):
                return Form(1, {})
            case Op.ARRIVAL, (index, item) if item in here:
                return self._arrival(index, item, leg)
            case Op.END, (index, self.courier):
                return self._arrival(index, self.network.n, leg)
        return None

    def _arrival(self, index: int, point: int, leg: Leg) -> Form | None:
        """At the terminal, it is the quantity's end."""
        quantity, (tail, head), n = self.network.quantities[index], leg, self.network.n
        left, reached = (head, tail) if quantity.backward else leg
        if (restart := self._restart(index)) is not None:
            return Form(restart[left] + self.legs(index)[leg], {}) if reached == point else None
        if (track := self.track(index)) is None:
            return None
        before = Form(0, {Carried(index): 1.0 * (self._points[tail] < n)})
        after = Form(0, {Carried(index, True): 1.0 * (self._points[head] < n)})
        plain = track.adds_only and not track.stepped
        if point == n and plain:
            return weighted([(1, before), (1, after)], track.steps[leg])
        if quantity.backward:
            return weighted([(1, after)], track.steps[leg] if tail == point else 0)
        if head == point:
            initial = quantity.initial.get(self.courier, build.ZERO)
            if initial.op is not Op.CONST:  # It is then a wait, and is carried.
                return Form(self.legs(index)[leg], {Carried(index): 1.0})
            return weighted([(1, before)], self.legs(index)[leg] + initial.lo * (self._points[tail] == n))
        return weighted([(1, before)], -int(quantity.amounts[point])) if plain else None

    def _operation(self, node: Node, args: list[Form | None], leg: Leg) -> Form | None:
        fixed = [x.constant if x and not x.slopes and not np.ndim(x.constant) else None for x in args]
        if node.op is Op.IF_ELSE and fixed[0] is not None:
            return args[1] if fixed[0] else args[2]
        if (node.op in (Op.AND, Op.PRODUCT) and 0 in fixed) or (node.op is Op.OR and 1 in fixed):
            return Form(int(node.op is Op.OR), {})
        known = [x for x in args if x is not None]
        if node.op is Op.MAX and (len(known) < len(args) or any(x.slopes for x in known)):
            return self._largest(node, args, fixed, leg)
        if len(known) < len(args):
            return None
        if node.op is Op.LINEAR:
            return weighted(zip(node.data[1:], known, strict=True), node.data[0])
        if node.op is Op.IF_ELSE and not known[0].slopes:
            return weighted([(known[0].constant, known[1]), (1 - known[0].constant, known[2])])
        if node.op is Op.PRODUCT and not (known[0].slopes and known[1].slopes):
            factor, other = known[::-1] if known[0].slopes else known
            return weighted([(factor.constant, other)])
        if any(x.slopes for x in known):
            return None
        return Form(_PURE[node.op]([x.constant for x in known], node.data), {})

    def _largest(self, node: Node, args: list[Form | None], fixed: list[Value], leg: Leg) -> Form | None:
        """The argument that the rules keep above the others, as they keep a recurrence within its limits."""
        moving = [place for place, value in enumerate(fixed) if value is None]
        if len(moving) != 1 or args[moving[0]] is None:
            return None
        others = max(value for value in fixed if value is not None)
        return args[moving[0]] if self.on(leg).of(node.args[moving[0]])[0] >= others else None


def _wide_parts(root: Node) -> Iterator[Node]:
    """The factors of a term that are sums or maxima of several things."""
    stack = [root]
    for _ in range(_MOST_FACTORS):
        if (node := stack.pop()).op in (Op.LINEAR, Op.MAX) and len(node.args) > 1:
            yield node
        elif node.args:
            stack.extend(node.args)
        if not stack:
            return
