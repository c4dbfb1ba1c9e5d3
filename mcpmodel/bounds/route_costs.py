"""Reads terms of the objective as what one courier pays on its legs, or as a floor under that."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import replace

import numpy as np

from mcpmodel.analysis.leg_forms import ANY, Carried, Form, Leg, LegForms, Value, weighted
from mcpmodel.analysis.scopes import Term, Trigger
from mcpmodel.backend.linear import Floats
from mcpmodel.bounds.family import Resource
from mcpmodel.ir.routing import build
from mcpmodel.ir.routing.nodes import Node
from mcpmodel.ir.routing.operators import Op
from mcpmodel.scaling import Mask

#: The most costs at one item that begin past a due value, and the deepest nesting that is read for one.
_MOST_HINGES, _DEEPEST = 2, 6


def legs_of(trigger: Trigger, terminal: int) -> list[Leg]:
    """Kinds of leg, each of which is driven just once where the trigger fires on a route that is used."""
    if trigger.kind == "leg":
        return [(trigger.first, trigger.second)]
    point = terminal if trigger.kind == "route" else trigger.first
    return [] if trigger.kind == "pair" else [(ANY, point), (point, ANY)]


class RouteCosts:
    """A route that is used adds at least `costs` on its legs, and what the `resources` cost, to the terms.

    That is counted from each term's value where it does not fire, or its courier is idle.
    """

    def __init__(self, forms: LegForms) -> None:
        self.forms, self.n = forms, forms.network.n
        self.costs = np.zeros((self.n + 1, self.n + 1))
        self.magnitude = 0.0
        #: Whether the terms are just that.
        self.exact = True
        self._slopes: dict[Carried, Floats] = {}
        self._hinges: dict[tuple[int, int], tuple[Floats, Floats]] = {}

    def add(self, term: Term) -> None:
        legs, node, weight = legs_of(term.trigger, self.n), term.node, term.weight
        if node.op is Op.LEG:
            self.costs[node.data] += weight
            self.magnitude = max(self.magnitude, abs(weight))
            return
        for leg in legs:
            if (form := self.forms.form(node, leg)) is not None:
                self.charge(leg, weighted([(float(weight), form)], -float(weight * term.default)))
                return
        ranges = self.forms.on(legs[0])
        if weight < 0 or term.trigger.kind == "leg" or not self._add_hinge(term, legs[0][1]):
            self.exact = False
            self.charge(legs[0], Form(float(weight * (ranges.of(node)[weight < 0] - term.default)), {}))

    def charge(self, leg: Leg, form: Form) -> None:
        self.costs[leg] += form.constant
        self.magnitude = max(self.magnitude, float(np.abs(form.constant).max()))
        for carried, slope in form.slopes.items():
            if carried not in self._slopes:
                self._slopes[carried] = np.zeros_like(self.costs)
            self._slopes[carried][leg] += slope

    def resources(self, legs: Mask) -> dict[Hashable, Resource]:
        """Call it once, after the last term. What cannot be carried goes into `costs`, at its least."""
        found: dict[Hashable, Resource] = {}
        while self._slopes:
            # A recurrence passes its costs on to the quantities that it reads, so it goes first.
            carried = max(self._slopes, key=self._depth)
            slopes = self._settled(carried, self._slopes.pop(carried) * legs, legs)
            if slopes.any() and (track := self.forms.track(carried.quantity)):
                steps, slopes = (slopes, np.array(track.steps)) if carried.after else (track.steps, slopes)
                found[carried, len(found)] = replace(self._unlimited(carried, steps), slopes=slopes)
        for (index, layer), (weights, dues) in self._hinges.items():
            track = self.forms.track(index)
            assert track is not None
            unlimited, slopes = self._unlimited(Carried(index), track.steps), np.zeros_like(self.costs)
            found["hinge", index, layer] = replace(unlimited, slopes=slopes, weights=weights, dues=dues)
        return found

    def _depth(self, carried: Carried) -> int:
        track = self.forms.track(carried.quantity)
        return 1 + max(map(self._depth, track.growth), default=0) if track else 0

    def _unlimited(self, carried: Carried, steps: Floats) -> Resource:
        track, resource = self.forms.track(carried.quantity), Resource.summing(steps)
        return replace(resource, opens=track.opens) if track and track.opens is not None else resource

    def _settled(self, carried: Carried, slopes: Floats, legs: Mask) -> Floats:
        """Move into the costs all but slopes above 0 on a quantity that never falls, and return those."""
        network, index, track = self.forms.network, carried.quantity, self.forms.track(carried.quantity)
        assert track is not None
        quantity, everywhere = network.quantities[index], (ANY, ANY)
        self.magnitude = max(self.magnitude, float(np.abs(slopes).max()) * max(map(abs, quantity.span)))
        edge: Leg = (self.n, slice(self.n)) if carried.after else (slice(self.n), self.n)
        rate = slopes[edge].min(where=legs[edge], initial=np.inf)
        if (
            track.opens is None and 0 < abs(rate) < np.inf
        ):  # What the last leg pays, each step before it does.
            others = np.ones_like(slopes)
            others[(self.n, ANY) if carried.after else (ANY, self.n)] = 0
            self.charge(everywhere, weighted([(rate * others, Form(track.steps, track.growth))]))
            slopes[edge] -= rate * legs[edge]
        rising = track.steps.min() >= 0 and not track.growth
        lo, hi = quantity.span
        if self.forms.ranges.facts.never_negative(index) and not carried.after:
            lo = 0
        if rising and not track.stepped:
            lo, hi = 0, self.forms.ranges.of(network.end(index, self.forms.courier))[1]
        falling = np.minimum(slopes, 0)
        if falling.any():
            self.exact = False
            self.charge(
                everywhere, Form(falling * (hi - (track.steps if rising and not track.stepped else 0)), {})
            )
        if rising:
            return slopes - falling
        self.exact &= not slopes.any()
        self.charge(everywhere, Form((slopes - falling) * lo, {}))
        return slopes * 0

    def _add_hinge(self, term: Term, point: Value) -> bool:
        """Take a term that is flat until a quantity passes some value at the point, and then rises."""
        network = self.forms.network
        known = self.forms.on((ANY, point)).given_conditions
        [node] = build.substitute([term.node], lambda leaf: build.TRUE if leaf in known else leaf)
        least = self.forms.on((ANY, point)).of(term.node)[0]
        lines = [line for line in self._lines(node, point, _DEEPEST) if line[0] is not None]
        if not lines or max(abs(least), *map(abs, lines[0][1:])) > 2**52:
            return False
        index, rate, constant = lines[0]
        assert index is not None
        if not (track := self.forms.track(index)) or track.stepped or track.steps.min() < 0:
            return False
        least = max([least, *[at for which, _, at in self._lines(node, point, _DEEPEST) if which is None]])
        for layer in range(_MOST_HINGES):
            weights, dues = self._hinges.setdefault(
                (index, layer), (np.zeros(self.n + 1), np.zeros(self.n + 1))
            )
            if not weights[point]:
                amount = int(np.append(network.quantities[index].amounts, 0)[point])
                weights[point], dues[point] = term.weight * rate, -((constant - least) // rate) + amount
                self.charge((ANY, point), Form(float(term.weight * (least - term.default)), {}))
                self.magnitude = max(
                    self.magnitude, float(weights[point]) * network.quantities[index].span[1]
                )
                self.exact &= len(lines) == 1 and rate == 1 and not network.quantities[index].stepped
                return True
        return False

    def _lines(self, node: Node, point: int, depth: int) -> list[tuple[int | None, int, int]]:
        """Floors under a node, as (quantity, rate, constant): so much of its value on reaching the point."""
        network = self.forms.network
        if node.op is Op.ARRIVAL and node.data[1] == point and not network.quantities[node.data[0]].backward:
            return [(node.data[0], 1, 0)]
        if node.op is Op.END and point == self.n and node.data[1] == self.forms.courier:
            return [(node.data[0], 1, 0)]
        lines: list[tuple[int | None, int, int]] = [(None, 0, self.forms.on((ANY, point)).of(node)[0])]
        if depth and node.op is Op.MAX:
            lines += [line for arg in node.args for line in self._lines(arg, point, depth - 1)]
        elif depth and node.op is Op.LINEAR and len(node.args) == 1 and node.data[1] > 0:
            (constant, rate), inner = node.data, self._lines(node.args[0], point, depth - 1)
            lines += [(index, rate * slope, rate * at + constant) for index, slope, at in inner]
        elif depth and node.op is Op.VARIABLE:
            floors = self.forms.on((ANY, point)).floors_of(node)
            lines += [line for floor in floors for line in self._lines(floor, point, depth - 1)]
        return lines
