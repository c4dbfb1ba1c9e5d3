"""VRPLIB's plans: `Route #1: 4 2 7` for each courier, then `Cost 784`. A 0 between two items is a reload."""

from __future__ import annotations

import re
from decimal import Decimal

from mcpmodel.formats.instances.vrplib_fleet import FLEET_FIELDS
from mcpmodel.formats.numerals import count, spelled
from mcpmodel.formats.plans.stored_plan import (
    StoredPlan,
    as_labels,
    require_numbered_items,
    warn_of_chosen_times,
)
from mcpmodel.formats.text import Source, quoted
from mcpmodel.instance import Instance, Label
from mcpmodel.limits import MAX_COURIERS
from mcpmodel.output.itinerary import events
from mcpmodel.output.record import Stop
from mcpmodel.result import Result

_ROUTE = re.compile(r"route\s*+#?\s*+([0-9]+)\s*:(.*)", re.I)
_COST = re.compile(r"cost\b[\s:=]*(.*)", re.I)


def parse(source: Source, instance: Instance) -> list[StoredPlan]:
    """Read a plan. A route's number is its courier's place; lines such as `Time 3.2` are passed over."""
    with source.blamed():
        require_numbered_items(instance, ".sol")
    routes: dict[int, list[Label]] = {}
    reloads: dict[int, list[int]] = {}
    claimed, may_reload = None, "reloads" in instance._wide_fields
    for line, text in source.lines():
        if route := _ROUTE.fullmatch(text):
            courier = count(source, (line, route[1]), "a route's number", MAX_COURIERS)
            if courier in routes:
                raise source.error(line, f"Route {courier} is given twice.")
            routes[courier], marks = [], set()
            for word in route[2].split():
                if may_reload and word in ("0", "|"):
                    marks.add(len(routes[courier]))
                elif re.fullmatch(r"-?[0-9]{1,15}", word):
                    routes[courier].append(int(word))
                else:
                    raise source.error(line, f"{quoted(word)} is not an item's number.")
            reloads[courier] = sorted(marks - {0, len(routes[courier])})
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
    couriers = range(1, max(instance.m, *routes) + 1)
    listed = as_labels(instance, [routes.get(courier, []) for courier in couriers])
    marked = [reloads.get(courier, []) for courier in couriers] if may_reload else None
    return [StoredPlan(source.stem, listed, claimed, reloads=marked)]


def render(result: Result) -> str:
    """Idle couriers keep their line in a mixed fleet, since other programs go by the order of the lines."""
    if result.routes is None:
        return f"Status {result.status}\n"
    warn_of_chosen_times(result, ".sol")
    own = (*FLEET_FIELDS.values(), "starts", "ends", "shifts", "courier_profiles", "reloads")
    mixed = any(len(set(getattr(result.instance, name) or ())) > 1 for name in own)
    lines = [
        " ".join([f"Route #{courier}:", *(str(x.item) if isinstance(x, Stop) else "0" for x in events(trip))])
        for courier, trip in enumerate(result.trips, 1)
        if trip.stops or mixed
    ] or ["Route #1:"]
    return "\n".join([*lines, f"Cost {spelled(result.objective)}\n"])
