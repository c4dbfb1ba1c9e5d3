"""Reads rules as limits on one courier's route: legs that it may not drive, and resources with windows."""

from __future__ import annotations

from collections.abc import Hashable, Iterable
from dataclasses import replace

import numpy as np

from mcpmodel.analysis.facts import guarded, slacks
from mcpmodel.analysis.leg_forms import ANY, Form, Leg, LegForms
from mcpmodel.analysis.scopes import Scopes, Term, Trigger
from mcpmodel.analysis.time_lags import TimeLags
from mcpmodel.bounds.family import COLLECTED, PEAK, Resource
from mcpmodel.bounds.route_costs import RouteCosts, legs_of
from mcpmodel.ir.routing import build
from mcpmodel.ir.routing.network import LOAD
from mcpmodel.ir.routing.nodes import Node
from mcpmodel.ir.routing.operators import Op


def on_route(term: Term | None, courier: int) -> Term | None:
    """The term, if only this courier's route can change it. A route's default is its value when idle."""
    if term is None or owner(term) != courier:
        return None
    return with_default(term)


def with_default(term: Term) -> Term | None:
    if term.trigger.kind != "route":
        return term
    [idle] = build.substitute([term.node], lambda leaf: build.ZERO if leaf.observable else leaf)
    return term._replace(default=idle.lo) if idle.op is Op.CONST else None


def owner(term: Term) -> int | None:
    """The one courier on whose route a term can fire."""
    trigger, node = term.trigger, term.node
    if trigger.kind in ("route", "serves"):
        return trigger.first if trigger.kind == "route" else trigger.second
    while node.op in (Op.AND, Op.PRODUCT, Op.IF_ELSE) and not term.default:
        if node.op is Op.IF_ELSE and node.args[2] is not build.ZERO:
            break
        factors = [
            x.args[0] if x.op is Op.LINEAR and not x.data[0] and len(x.args) == 1 else x for x in node.args
        ]
        for gate in (x for x in factors[: len(factors) - (node.op is Op.IF_ELSE)] if x.op is Op.SERVES):
            if gate.data[1] in trigger[1:]:
                return gate.data[0]
        node = next((x for x in factors if x.op in (Op.AND, Op.PRODUCT, Op.IF_ELSE)), build.ZERO)
    return None


def _all_of(held: Iterable[bool]) -> bool:
    """It goes through them all, as each adds what it can of its rule."""
    return False not in list(held)


class RouteLimits:
    """A resource on a quantity has the key (quantity, 1), or (quantity, -1) if it is the quantity negated."""

    def __init__(self, forms: LegForms, scopes: Scopes) -> None:
        self.forms, self.scopes, self.network = forms, scopes, forms.network
        self.legs = np.ones((self.network.n + 1,) * 2, dtype=bool)
        self.resources: dict[Hashable, Resource] = {}
        #: The key of a resource, each time that a rule limits it.
        self.touched: list[Hashable] = []

    def add_arrivals(self, index: int, limits: Iterable[int]) -> bool:
        """Each of these returns whether all of the rule is now held."""
        amounts = self.network.quantities[index].amounts.tolist()
        track = self.forms.track(index)
        if track is None or track.stepped or self.network.quantities[index].backward:
            rules = (build.at_most(self.network.arrival(index, i), limit) for i, limit in enumerate(limits))
            return _all_of(self.add(Term(Trigger("stop", i), rule, 1, 1)) for i, rule in enumerate(rules))
        resource = self._resource(index, 1)
        assert resource is not None
        closes = np.add([float(x) for x in limits], amounts)
        np.minimum(resource.closes[:-1], np.maximum(closes, resource.opens[:-1]), out=resource.closes[:-1])
        return self._is_followed(index) and bool((closes >= resource.opens[:-1]).all())

    def add_ends(self, index: int, limit: int) -> bool:
        cargo = self.network.cargo
        if cargo is not None and index == cargo.peak:
            return self._add_cargo(limit)
        rule = build.at_most(self.network.end(index, self.forms.courier), limit)
        if (track := self.forms.track(index)) is None or track.stepped:
            return self.add(Term(Trigger("route", self.forms.courier), rule, 1, 1))
        resource = self._resource(index, 1)
        assert resource is not None
        resource.closes[-1] = min(resource.closes[-1], limit)
        return self._is_followed(index)

    def add_lags(self, clock: int, lags: TimeLags) -> None:
        """Chosen times are no earlier than the clock, so their limits are its own.

        It moves openings, so it must come before any limit on an arrival.
        """
        if (resource := self._resource(clock, 1)) is None:
            return
        amounts, required = self.network.quantities[clock].amounts, self.network.required
        opens, closes = dict(lags.opens), dict(lags.closes)
        for a, b, most in lags.lags * 2:
            if required[a] and required[b]:
                opens[a], closes[b] = max(opens[a], opens[b] - most), min(closes[b], closes[a] + most)
        for item, close in closes.items():
            resource.opens[item] = max(resource.opens[item], opens[item] + amounts[item])
            resource.closes[item] = min(resource.closes[item], close + amounts[item])
        timing, courier = self.network.quantities[clock].timing, self.forms.courier
        if timing is not None and courier in lags.durations:
            most = lags.durations[courier] + int(timing.opens[courier])
            self.resources["duration", clock] = Resource.summing(resource.steps, most)

    def add(self, rule: Term) -> bool:
        legs = legs_of(rule.trigger, self.network.n)
        for leg in legs:
            if (form := self.forms.form(rule.node, leg)) is not None:
                self.legs[leg] &= form.constant > 0
                return True
        guards, conditions = guarded(rule.node)
        if not legs or not guards <= self.forms.on(legs[0]).given_conditions:
            return False
        return _all_of(self._add_condition(rule.trigger, legs, each) for each in conditions)

    def _add_condition(self, trigger: Trigger, legs: list[Leg], condition: Node) -> bool:
        held = bool(parts := slacks(condition))
        for slack in parts:
            form = self.forms.form(slack, legs[0])
            if form is None or not self._add_form(legs[0], form):
                held &= trigger.kind == "route" and self._add_sum(slack)
        return held

    def _add_form(self, leg: Leg, slack: Form) -> bool:
        """Take a limit on one quantity as it is on reaching the leg's head."""
        if len(slack.slopes) != 1 or leg[0] != ANY:
            return False
        [(carried, slope)] = slack.slopes.items()
        track, slopes = self.forms.track(carried.quantity), np.broadcast_to(slope, len(self.legs))
        if track is None or carried.after or (rate := slopes[0]) == 0 or (slopes[:-1] != rate).any():
            return False
        if (resource := self._resource(carried.quantity, -1 if rate > 0 else 1)) is None:
            return False
        room, head = np.broadcast_to(slack.constant // abs(rate), len(slopes)), leg[1]
        most = room + resource.steps[leg]
        if track.stepped and head == self.network.n:  # The last step of a recurrence is only in its rules.
            if resource.closes[-1] < np.inf:
                room = np.minimum(room, resource.closes[-1] - resource.steps[leg])
            resource.closes[-1], resource.steps[leg] = room.max(), room.max() - room
            return True
        resource.closes[head] = min(resource.closes[head], max(most.max(), resource.opens[head]))
        uniform = np.ptp(np.delete(most, head)) == 0 and most.max() >= resource.opens[head]
        return bool(uniform) and self._is_followed(carried.quantity)

    def _add_sum(self, slack: Node) -> bool:
        """Take a limit on a sum of what the courier serves and drives, such as a count of some items."""
        terms, limit = build.terms_of(slack)
        sums = RouteCosts(self.forms)
        for weight, node in terms:
            if (term := on_route(self.scopes.term(node, -weight), self.forms.courier)) is None:
                return False
            sums.add(term)
            limit += weight * term.default
        growing = sums.resources(np.ones_like(self.legs))
        if growing or not sums.exact or max(sums.magnitude * len(self.legs), abs(limit)) > 2**52:
            return False
        # What the route's first leg counts for being used is better part of the limit.
        used = (sums.costs[-1, :-1] - sums.costs[:-1, :-1].min(axis=0)).min()
        sums.costs[-1] -= used
        steps = sums.costs
        if (steps[:, :-1] == steps[0, :-1]).all() and not steps[:-1, -1].any():
            steps = np.broadcast_to(steps[0].copy(), steps.shape)
        key = "sum", hash((steps[0] if steps.strides[0] == 0 else steps).tobytes())
        if key in self.resources and not np.array_equal(self.resources[key].steps, steps):
            return False
        self.touched.append(key)
        resource = self.resources.setdefault(key, Resource.summing(steps))
        resource.closes[-1] = min(resource.closes[-1], limit - used)
        return True

    def _add_cargo(self, capacity: int) -> bool:
        """The peak grows by each size, as that was on board all the way there."""
        cargo = self.network.cargo
        assert cargo is not None
        if self.network.reloads or self.network.quantities[cargo.peak].span[1] > 2**52:
            return False
        if cargo.collected is not None:
            collected = self.resources[COLLECTED] = Resource.summing(
                self.forms.sums(cargo.collected), capacity
            )
            collected.closes[:] = capacity
            self.touched.append(COLLECTED)
        if cargo.collected is not None and cargo.to_deliver is not None:
            peak = Resource.summing(self.forms.sums(LOAD), capacity)
            self.resources[PEAK] = replace(peak, closes=np.full_like(peak.closes, capacity))
        return True

    def _is_followed(self, index: int) -> bool:
        """Whether its resource waits wherever the quantity must."""
        quantity = self.network.quantities[index]
        if (timing := quantity.timing) is not None:
            return not timing.gaps and timing.releases is None
        return not (quantity.only_waits and quantity.stepped)

    def _resource(self, index: int, sign: int) -> Resource | None:
        track = self.forms.track(index)
        if track is None or track.growth or (sign < 0 and track.opens is not None):
            return None
        if (index, sign) not in self.resources:
            resource = Resource.summing(track.steps if sign > 0 and not track.stepped else sign * track.steps)
            opens = resource.opens if track.opens is None else track.opens.copy()
            self.resources[index, sign] = replace(resource, opens=opens)
        self.touched.append((index, sign))
        return self.resources[index, sign]
