"""The courier that the plan chooses for an item, and what it has."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any, NoReturn

from mcpmodel.errors import ModelError
from mcpmodel.modelling.chosen import Chosen, Place, attribute, coded
from mcpmodel.modelling.expression import Expression, number, shared_scope
from mcpmodel.modelling.syntax import Kind


class Assignment(Chosen):
    """The courier of one item, or of a step's leg.

    It has whatever a courier has: 0 or false if there is none.
    """

    _not_a_number = "Compare an item's courier, by == or !=, with a courier or with another item's."

    def __init__(self, entities: Any, item: int | None) -> None:
        self._entities, self._item = entities, item

    def _fact(self, kind: Kind, *indices: Any) -> Expression:
        return Expression(kind, (), indices, True, self._entities.scope)

    def serves(self, item: Any) -> Expression:
        return self == Assignment(self._entities, self._entities.item(item).index)

    def __eq__(self, other: Any) -> Expression:  # type: ignore[override]
        if not isinstance(other, Assignment):
            return self._is(self._entities.courier(other).index)
        shared_scope(self._entities.scope, other._entities.scope)
        if self._item is None or other._item is None:
            return self._of([other._is(k) for k in range(len(self._entities.couriers))], f" == {other}")
        return self._fact(Kind.SAME, self._item, other._item)

    def __getitem__(self, name: str) -> Any:
        couriers = self._entities.couriers
        if all(name not in courier.attributes for courier in couriers):
            couriers[0][name]  # This raises the error that names the nearest attribute.
        return self._column([courier.attributes.get(name) for courier in couriers], f"[{name!r}]")

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_"):
            raise AttributeError(name)
        if not isinstance(getattr(self._entities.couriers[0], name), Place):
            return self._column([getattr(courier, name) for courier in self._entities.couriers], f".{name}")
        if self._item is None:
            raise ModelError(
                f"A step cannot read {self}.{name}. Carry what it needs along the route instead."
            )
        return Place(self._entities, f"{name} with", self._item)

    def _is(self, courier: int) -> Expression:
        if self._item is None:
            return self._fact(Kind.ARGUMENT, "courier", courier)
        return self._fact(Kind.SERVES, courier, self._item)

    def _column(self, values: Sequence[Any], name: str) -> Any:
        return attribute(self, name, self._entities.couriers, values)

    def _of(self, values: Sequence[Any], name: str) -> Expression:
        pairs = [(self._is(courier), number(value)) for courier, value in enumerate(values)]
        logical = all(value._boolean for _, value in pairs)
        if self._item is None and all(value._kind is Kind.CONSTANT for _, value in pairs):
            data = "by courier", tuple(value._data[0] for _, value in pairs), f"{self}{name}"
            return Expression(Kind.ARGUMENT, (), data, logical, self._entities.scope)
        args = tuple(x for pair in pairs for x in pair)
        return Expression(Kind.CHOICE, args, (self._item, f"{self}{name}"), logical)

    def _coded(self, codes: Mapping[Any, int], user: str | None = None) -> Expression:
        by_name = {repr(self._entities.courier(each)): code for each, code in codes.items()}
        return self._of(coded(self, list(map(repr, self._entities.couriers)), by_name, user), "")

    def __hash__(self) -> NoReturn:
        raise ModelError(
            f"{self} is not known before there is a plan, so no set or dict can hold it or look it up. "
            "Write mcp.any(item.courier == c for c in couriers) or mcp.lookup(table, item.courier), or read "
            "it with result.value(item.courier)."
        )

    def __repr__(self) -> str:
        return "leg.courier" if self._item is None else f"{self._entities.items[self._item]}.courier"
