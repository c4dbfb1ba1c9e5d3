"""VRPLIB's plans: `Route #1: 4 2 7` for each courier, then `Cost 784`."""

from __future__ import annotations

import re
from decimal import Decimal

from mcpmodel.formats.instances.vrplib_reader import FLEET_FIELDS
from mcpmodel.formats.numerals import count, spelled
from mcpmodel.formats.plans.stored_plan import StoredPlan, as_labels, require_numbered_items
from mcpmodel.formats.text import Source, quoted
from mcpmodel.instance import Instance, Label
from mcpmodel.limits import MAX_COURIERS
from mcpmodel.result import Result

_ROUTE = re.compile(r"route\s*+#?\s*+([0-9]+)\s*:(.*)", re.I)
_COST = re.compile(r"cost\b[\s:=]*(.*)", re.I)


def parse(source: Source, instance: Instance) -> list[StoredPlan]:
    """Read a plan. A route's number is its courier's place; lines such as `Time 3.2` are passed over."""
    with source.blamed():
        require_numbered_items(instance, ".sol")
    routes: dict[int, list[Label]] = {}
    claimed = None
    for line, text in source.lines():
        if route := _ROUTE.fullmatch(text):
            courier = count(source, (line, route[1]), "a route's number", MAX_COURIERS)
            if courier in routes:
                raise source.error(line, f"Route {courier} is given twice.")
            for word in route[2].split():
                if not re.fullmatch(r"-?[0-9]{1,15}", word):
                    raise source.error(line, f"{quoted(word)} is not an item's number.")
            routes[courier] = [int(word) for word in route[2].split()]
        elif cost := _COST.fullmatch(text):
            if claimed is not None or not re.fullmatch(r"-?[0-9]{1,30}(\.[0-9]{0,30})?", cost[1]):
                raise source.error(
                    line, f"Expected a single cost, as in 'Cost 784', and found {quoted(text)}."
                )
            claimed = Decimal(cost[1])
        elif re.match(r"route\b|[\W\d]", text, re.I):
            raise source.error(line, f"Expected a line like 'Route #1: 4 2 7', and found {quoted(text)}.")
    if not routes:
        raise source.error(None, "The file holds no plan: there is no line like 'Route #1: 4 2 7'.")
    listed = [routes.get(courier + 1, []) for courier in range(max(instance.m, *routes))]
    return [StoredPlan(source.stem, as_labels(instance, listed), claimed)]


def render(result: Result) -> str:
    """Idle couriers keep their line in a mixed fleet, since other programs go by the order of the lines."""
    if result.routes is None:
        return f"Status {result.status}\n"
    mixed = any(len(set(getattr(result.instance, name) or ())) > 1 for name in FLEET_FIELDS.values())
    lines = [
        " ".join([f"Route #{courier}:", *map(str, route)])
        for courier, route in enumerate(result.routes, 1)
        if route or mixed
    ]
    return "\n".join([*lines, f"Cost {spelled(result.objective)}\n"])
