"""Our result as JSON, and the parts that every JSON plan shares."""

from __future__ import annotations

import re
from decimal import Decimal
from typing import Any

from mcpmodel.formats import json_text
from mcpmodel.formats.instances.instance_json import check_format
from mcpmodel.formats.plans.stored_plan import StoredPlan, as_labels, speller
from mcpmodel.formats.text import Source, quoted
from mcpmodel.instance import Instance, Label
from mcpmodel.result import WIDE_RESULT_FORMAT, Result
from mcpmodel.scaling import Number


def parse(source: Source, document: dict[str, Any], instance: Instance) -> list[StoredPlan]:
    """Read a result. Only `routes` must be there."""
    check_format(source, document, WIDE_RESULT_FORMAT)
    if document["routes"] is None:
        raise source.error(
            json_text.line_of(source, "routes"), "The file holds no plan: its routes are null."
        )
    listed = routes(source, "routes", document["routes"], instance)
    order: list[int | None] = list(range(len(listed)))
    couriers, spell = document.get("couriers"), speller(instance.courier_labels)
    if isinstance(couriers, list) and len(couriers) == len(listed):
        places = {spell(str(courier)): place for place, courier in enumerate(couriers)}
        if len(places) == len(listed) and places.keys() <= set(instance.courier_labels):
            order = [places.get(courier) for courier in instance.courier_labels]
        else:
            source.warn(
                json_text.line_of(source, "couriers"),
                "These are not the instance's couriers, so the routes are taken in their order.",
            )

    def by_courier(lists: list[list[Any]]) -> list[list[Any]]:
        return [[] if place is None else lists[place] for place in order]

    def further(key: str) -> list[list[Any]] | None:
        lists = None if document.get(key) is None else numbers(source, key, document[key])
        if lists is None or not (any(lists) or "reloads" in instance._wide_fields):
            return None
        if len(lists) != len(listed):
            raise source.error(
                json_text.line_of(source, key), f"{key} has {len(lists)} lists, for {len(listed)} routes."
            )
        return by_courier(lists)

    # Times that follow from the routes are left behind, as they go stale when the routes are edited.
    times = None if document.get("chosen_times") is False else further("start_times")
    claimed, values = cost(source, document, "objective"), variables(source, document)
    return [StoredPlan(source.stem, by_courier(listed), claimed, values, False, further("reloads"), times)]


def numbers(source: Source, key: str, value: Any) -> list[list[Any]]:
    """A list of numbers for each courier: whole ones for `reloads`."""

    def number(given: Any) -> Number:
        if isinstance(given, int | Decimal) and not isinstance(given, bool) and 0 <= given < 10**15:
            if given == int(given):
                return int(given)
            if key != "reloads":
                return float(given)
        wanted = "a count of stops" if key == "reloads" else "a time"
        raise source.error(json_text.line_of(source, key), f"{quoted(given)} in {key} is not {wanted}.")

    if not isinstance(value, list) or not all(isinstance(row, list) for row in value):
        raise source.error(json_text.line_of(source, key), f"{key} must hold one list for each courier.")
    return [[number(each) for each in row] for row in value]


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
