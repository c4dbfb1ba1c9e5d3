"""Reads expressions under one plan, and says with figures why a condition fails."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from fractions import Fraction
from typing import Any

from mcpmodel.ir.routing.evaluate import Evaluation
from mcpmodel.ir.routing.model import Plan
from mcpmodel.modelling.assignment import Assignment
from mcpmodel.modelling.binding import Binding
from mcpmodel.modelling.chosen import ChosenText, Place
from mcpmodel.modelling.expression import Expression, number, shared_scope, walk
from mcpmodel.modelling.operands import drain
from mcpmodel.modelling.place_binding import Spot
from mcpmodel.modelling.quantity_data import RecurrenceData
from mcpmodel.modelling.ratios import Ratio
from mcpmodel.modelling.syntax import TRANSPARENT, Kind, spell_spot
from mcpmodel.modelling.translation import Translator
from mcpmodel.scaling import Exact, Number, plain

_LOGIC = (Kind.NOT, Kind.AND, Kind.OR, Kind.XOR, *TRANSPARENT)
_MOST_FIGURES = 6


class Reader:
    """The values of expressions, in the user's units and labels."""

    def __init__(self, binding: Binding, plan: Plan) -> None:
        self.binding, self.plan = binding, plan
        self.evaluation = Evaluation(binding.network, plan)
        #: One for all the rules of a check, which may be built on one another.
        self._translate = Translator(binding)

    def __reduce__(self) -> tuple[Any, ...]:
        return Reader, (self.binding, self.plan)

    def __call__(self, asked: Any) -> Any:
        """A number, a bool, or the label of a courier or a place; a dict of them for a dict, else a list."""
        return self._read(asked, Translator(self.binding))

    def _read(self, asked: Any, translate: Translator) -> Any:
        if isinstance(asked, Mapping) or (hasattr(asked, "items") and getattr(asked, "ndim", 0) > 0):
            return {key: self._read(each, translate) for key, each in asked.items()}
        if (
            isinstance(asked, Iterable)
            and not isinstance(asked, str | bytes)
            and getattr(asked, "ndim", 1) > 0
        ):
            return [self._read(each, translate) for each in drain(asked, "result.value")]
        if isinstance(asked, Assignment):
            shared_scope(self.binding.scope, asked._entities.scope)
            at = self.evaluation.places.get(-1 if asked._item is None else asked._item)
            return at and self.binding.scope.couriers[at[0]]
        if isinstance(asked, Place | ChosenText):
            scope = self.binding.scope
            known = asked._texts if isinstance(asked, ChosenText) else (*scope.items, *scope.depots)
            keys = [key for key in dict.fromkeys(known) if key is not None]
            return [None, *keys][
                self._value(asked._coded({x: code for code, x in enumerate(keys, 1)}), translate)
            ]
        return self._value(number(asked), translate)

    def number(self, ratio: Ratio, offset: Exact = 0) -> Number:
        self.evaluation.network = self.binding.network
        value = self.evaluation.value(ratio[0])
        return plain((Fraction(value, ratio[1]) if ratio[1] > 1 else value) + offset)

    def _value(self, expression: Expression, translate: Translator) -> Any:
        value = self.number(translate(expression))
        return bool(value) if expression._boolean else value

    def failure(self, condition: Expression) -> str:
        """Each part of a condition that fails, with the values in it.

        A part that reads an item with no place in `evaluation.places` is left out.
        """
        translate = self._translate

        def conjoins(expression: Expression) -> bool:
            if expression._kind is Kind.CHAIN:
                return not self.binding.restates(expression)
            if expression._kind is Kind.WINDOW and self.binding.windows.is_decided(expression):
                return False
            if expression._kind in TRANSPARENT:
                return expression._data[expression._kind is Kind.WINDOW] in self.evaluation.places
            return expression._kind is Kind.AND

        told = []
        for part in walk([condition], conjoins):
            with suppress(KeyError):
                if not conjoins(part) and not self._value(part, translate):
                    told.append(self._told(part, translate))
        return "; ".join(dict.fromkeys(told))

    def _told(self, part: Expression, translate: Translator) -> str:
        if part._kind is Kind.WINDOW:
            quantity, item, spans = part._data
            start = Expression(Kind.READING, (), (quantity, "start", item), False, self.binding.scope)
            windows = [f"{'' if a is None else plain(a)}..{'' if b is None else plain(b)}" for a, b in spans]
            return f"{start} is {self._value(start, translate)}, outside {' and '.join(windows)}"
        if part._kind is Kind.READING:
            return self._breach(part._data[0])
        figures: list[str] = []
        for figure in self._figures(part, translate):
            if figure not in figures:
                figures.append(figure if len(figures) < _MOST_FIGURES else "...")
            if len(figures) > _MOST_FIGURES:
                break
        return f"{', '.join(figures)}, against {part}" if figures else "it can never hold"

    def _figures(self, condition: Expression, translate: Translator) -> Iterator[str]:
        for atom in walk([condition], lambda expression: expression._kind in _LOGIC):
            if atom._kind is Kind.LEG:
                yield self._neighbour(*atom._data)
            elif atom._kind is Kind.TERMINAL:
                side, item = atom._data
                yield self.whereabouts(item) if side == "first" else self._neighbour(item, item)
            elif atom._kind is Kind.SERVED:
                yield self.whereabouts(*atom._data)
            elif atom._kind in (Kind.SAME, Kind.BEFORE, Kind.SERVES):
                yield from map(self.whereabouts, atom._data[1:] if atom._kind is Kind.SERVES else atom._data)
            elif atom._kind is Kind.CHOICE and atom._data[0] is not None:
                yield self.whereabouts(atom._data[0])
            elif atom._kind in (Kind.SAME_PLACE, Kind.PLACE_VALUE):
                spots = atom._data[: 2 if atom._kind is Kind.SAME_PLACE else 1]
                yield from (self._located(spot) for spot in spots if spot[0] != "place")
            elif atom._kind not in _LOGIC:
                for side in atom._args if atom._kind is Kind.COMPARE else [atom]:
                    if side._scope is not None:
                        yield f"{side} is {self._value(side, translate)}"

    def _located(self, spot: Spot) -> str:
        """Which place a chosen one is."""
        scope, places = self.binding.scope, self.binding.places
        for place in range(places.places.count):
            if self.number((places.is_at(spot, place), 1)):
                return f"{spell_spot(scope, spot)} is {spell_spot(scope, ('place', place))}"
        return self.whereabouts(spot[1])

    def _breach(self, data: RecurrenceData) -> str:
        """Where each route first takes a recurrence past its limits."""
        bound, scope, found = self.binding.recurrence(data), self.binding.scope, []
        for courier, route in enumerate(self.plan.routes):
            for point in (*route, self.binding.network.n + courier):
                value, within = bound.checks[point]
                if not self.number((within, 1)):
                    there = f"item {scope.items[point]}" if point < len(scope.items) else "the depot"
                    figure = self.number((value, bound.scale))
                    found.append(
                        f"{data.name} is {figure} when courier {scope.couriers[courier]} comes to {there}"
                    )
                    break
        return f"{', '.join(found[:_MOST_FIGURES])}, against limits of {plain(data.lo)} and {plain(data.hi)}"

    def whereabouts(self, item: int) -> str:
        scope = self.binding.scope
        if item not in self.evaluation.places and self.binding.may_be_left(item):
            return f"item {scope.items[item]} is unserved"
        courier, place = self.evaluation.places[item]
        position = sum(stop < len(scope.items) for stop in self.plan.routes[courier][: place + 1])
        return f"item {scope.items[item]} is stop {position} of courier {scope.couriers[courier]}"

    def _neighbour(self, a: int, b: int) -> str:
        labels = self.binding.scope.items
        if len(self.binding.scope.depots) > 1 and max(a, b) >= len(labels) > min(a, b):
            return self._of_depot_leg(a, b)
        if a >= len(labels):
            return "the depot never follows itself" if b >= len(labels) else self.whereabouts(b)
        if a not in self.evaluation.places:
            return self.whereabouts(a)
        courier, place = self.evaluation.places[a]
        onward = [stop for stop in self.plan.routes[courier][place + 1 : place + 2] if stop < len(labels)]
        return f"item {labels[a]} is followed by {f'item {labels[onward[0]]}' if onward else 'the depot'}"

    def _of_depot_leg(self, a: int, b: int) -> str:
        """Among several depots, which one a leg comes from or goes to."""
        if a > b:
            return self._located(("previous", b))
        places = self.binding.places
        if self.number((places.is_at(("next", a), b), 1)) > self.number((places.leg(a, b), 1)):
            return f"an open route ends at item {self.binding.scope.items[a]}"
        return self._located(("next", a))
