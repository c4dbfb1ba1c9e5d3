"""Reads expressions under one plan, and says with figures why a condition fails."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from fractions import Fraction
from typing import Any

from mcpmodel.ir.routing.evaluate import Evaluation
from mcpmodel.ir.routing.model import Plan
from mcpmodel.modelling.binding import Binding
from mcpmodel.modelling.entities import Assignment
from mcpmodel.modelling.expression import Expression, number, shared_scope, walk
from mcpmodel.modelling.operands import drain
from mcpmodel.modelling.syntax import Kind
from mcpmodel.modelling.translation import Translator
from mcpmodel.scaling import plain

_LOGIC = (Kind.NOT, Kind.AND, Kind.OR, Kind.XOR, Kind.WINDOW)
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
        """A number, a bool, or the label of an item's courier; a dict of them for a dict, else a list."""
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
            return self.binding.scope.couriers[self.evaluation.places[asked._item][0]]
        return self._value(number(asked), translate)

    def _value(self, expression: Expression, translate: Translator) -> Any:
        node, scale = translate(expression)
        self.evaluation.network = self.binding.network
        value = self.evaluation.value(node)
        return bool(value) if expression._boolean else plain(Fraction(value, scale))

    def failure(self, condition: Expression) -> str:
        """Each part of a condition that fails, with the values in it.

        A part that reads an item with no place in `evaluation.places` is left out.
        """
        translate = self._translate

        def conjoins(expression: Expression) -> bool:
            return expression._kind in (Kind.AND, Kind.WINDOW)

        told = []
        for part in walk([condition], conjoins):
            with suppress(KeyError):
                if not conjoins(part) and not self._value(part, translate):
                    told.append(self._told(part, translate))
        return "; ".join(dict.fromkeys(told))

    def _told(self, part: Expression, translate: Translator) -> str:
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
            elif atom._kind in (Kind.SAME, Kind.BEFORE, Kind.SERVES):
                yield from map(self._whereabouts, atom._data[1:] if atom._kind is Kind.SERVES else atom._data)
            elif atom._kind not in _LOGIC:
                for side in atom._args if atom._kind is Kind.COMPARE else [atom]:
                    if side._scope is not None:
                        yield f"{side} is {self._value(side, translate)}"

    def _whereabouts(self, item: int) -> str:
        scope, (courier, place) = self.binding.scope, self.evaluation.places[item]
        return f"item {scope.items[item]} is stop {place + 1} of courier {scope.couriers[courier]}"

    def _neighbour(self, a: int, b: int) -> str:
        labels = self.binding.scope.items
        if a == len(labels):
            return "the depot never follows itself" if a == b else self._whereabouts(b)
        courier, place = self.evaluation.places[a]
        onward = self.plan.routes[courier][place + 1 : place + 2]
        return f"item {labels[a]} is followed by {f'item {labels[onward[0]]}' if onward else 'the depot'}"
