"""A plan as a file states it, before any check."""

from __future__ import annotations

from dataclasses import dataclass, field
from decimal import Decimal

from mcpmodel.errors import InputError
from mcpmodel.instance import Instance, Label


@dataclass(frozen=True)
class StoredPlan:
    """Routes in the instance's order of couriers. Items may be missing, repeated or unknown."""

    name: str
    routes: list[list[Label]]
    #: The cost that the file states, with the decimals that it prints.
    claimed: Decimal | None = None
    variables: dict[str, int] = field(default_factory=dict)


def as_labels(instance: Instance, routes: list[list[Label]]) -> list[list[Label]]:
    """The routes with each known item spelled as the instance does: 7 for "7"."""
    labels = {str(label): label for label in instance.item_labels}
    return [[labels.get(str(item), item) for item in route] for route in routes]


def require_numbered_items(instance: Instance, format: str) -> None:
    """Fail unless the items are labelled 1 to n, which is all that `format` can say."""
    if [str(label) for label in instance.item_labels] != [str(i + 1) for i in range(instance.n)]:
        raise InputError(
            f"The {format} format numbers items from 1, and these have names. Use .json or .csv."
        )
