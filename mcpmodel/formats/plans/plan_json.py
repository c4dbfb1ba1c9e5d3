"""Our result as JSON, and the parts that every JSON plan shares."""

from __future__ import annotations

import re
from decimal import Decimal
from typing import Any

from mcpmodel.formats import json_text
from mcpmodel.formats.plans.stored_plan import StoredPlan, as_labels, speller
from mcpmodel.formats.text import Source, quoted
from mcpmodel.instance import Instance, Label
from mcpmodel.result import RESULT_FORMAT, Result


def parse(source: Source, document: dict[str, Any], instance: Instance) -> list[StoredPlan]:
    """Read a result. Only `routes` must be there."""
    json_text.check_version(source, document, RESULT_FORMAT)
    if document["routes"] is None:
        raise source.error(
            json_text.line_of(source, "routes"), "The file holds no plan: its routes are null."
        )
    listed = routes(source, "routes", document["routes"], instance)
    couriers, spell = document.get("couriers"), speller(instance.courier_labels)
    if isinstance(couriers, list) and len(couriers) == len(listed):
        by_courier = {spell(str(courier)): route for courier, route in zip(couriers, listed, strict=True)}
        if len(by_courier) == len(listed) and by_courier.keys() <= set(instance.courier_labels):
            listed = [by_courier.get(courier, []) for courier in instance.courier_labels]
        else:
            source.warn(
                json_text.line_of(source, "couriers"),
                "These are not the instance's couriers, so the routes are taken in their order.",
            )
    claimed, values = cost(source, document, "objective"), variables(source, document)
    return [StoredPlan(source.stem, listed, claimed, values, vouched=False)]


def routes(source: Source, key: str, value: Any, instance: Instance) -> list[list[Label]]:
    """A list of lists of labels."""
    if not isinstance(value, list) or not all(isinstance(route, list) for route in value):
        raise source.error(
            json_text.line_of(source, key), f"{key} must hold one list of items for each courier."
        )

    def label(item: Any) -> Label:
        if isinstance(item, Decimal) and item.adjusted() < 15 and item == item.to_integral_value():
            return int(item)
        if isinstance(item, bool) or not isinstance(item, int | str):
            raise source.error(
                json_text.line_of(source, key), f"{quoted(item)} in {key} is not an item's label."
            )
        return item

    return as_labels(instance, [[label(item) for item in route] for route in value])


def cost(source: Source, document: dict[str, Any], key: str) -> Decimal | None:
    """The cost under a key, if it is given."""
    value = document.get(key)
    if value is None:
        return None
    if isinstance(value, str) and re.fullmatch(r"-?[0-9]{1,30}(\.[0-9]{1,30})?", value):
        return Decimal(value)
    if isinstance(value, bool) or not isinstance(value, int | Decimal) or abs(Decimal(value).adjusted()) > 30:
        raise source.error(json_text.line_of(source, key), f"{key} must be a cost, not {quoted(value)}.")
    return Decimal(value)


def variables(source: Source, document: dict[str, Any]) -> dict[str, int]:
    """The values of the user's own variables."""
    values = document.get("variables") or {}
    if not isinstance(values, dict) or not all(isinstance(value, int) for value in values.values()):
        raise source.error(
            json_text.line_of(source, "variables"), "variables must map names to whole numbers."
        )
    return {name: int(value) for name, value in values.items()}


def render(result: Result) -> str:
    """The object of `Result.to_dict`."""
    return json_text.dump(result.to_dict())
