"""Read TSPLIB and VRPLIB instances, with the fields that LKH-3 and PyVRP add to them."""

from __future__ import annotations

from typing import Any

import numpy as np

from mcpmodel.formats.instances import edge_weights, vrplib_fleet, vrplib_nodes
from mcpmodel.formats.instances.options import ReadOptions
from mcpmodel.formats.instances.vrplib_fleet import Vehicles
from mcpmodel.formats.instances.vrplib_nodes import PAIRED, WITH_AMOUNTS, WITH_SIBLINGS, Nodes
from mcpmodel.formats.instances.vrplib_outline import KINDS, Outline
from mcpmodel.formats.numerals import count
from mcpmodel.formats.text import Source
from mcpmodel.instance import Instance
from mcpmodel.instance.places import Held
from mcpmodel.limits import MAX_ITEMS
from mcpmodel.scaling import Scaled

_SECTIONS = {
    "NODE_COORD",
    "DISPLAY_DATA",
    "EDGE_WEIGHT",
    *KINDS,
    *vrplib_nodes.SECTIONS,
    *vrplib_fleet.SECTIONS,
}
_KEYWORDS = {
    *("NAME", "COMMENT", "OPTIMAL_VALUE", "BEST_KNOWN", "TYPE", "DIMENSION", "DISTANCE", "SCALE"),
    *("EDGE_WEIGHT_TYPE", "EDGE_WEIGHT_FORMAT", "NODE_COORD_TYPE", "DISPLAY_DATA_TYPE"),
    *vrplib_nodes.KEYWORDS,
    *vrplib_fleet.KEYWORDS,
}
_CLASSIC = ("CVRP", "ACVRP", "DCVRP", "ADCVRP", "VRP", "VRPTW", "CVRPTW", "HFVRP", "HFVRPTW")
_TOURS = ("TSP", "ATSP", "TSPTW", "MTSP", "PDTSP")
_BACKHAULS = ("VRPB", "VRPBTW")
_OPEN = ("OVRP", "OVRPTW")
_TYPES = tuple(
    dict.fromkeys(
        (
            *(*_CLASSIC, *_TOURS, *_BACKHAULS, *_OPEN, *WITH_SIBLINGS, *WITH_AMOUNTS),
            *("MDVRP", "MDVRPTW", "MTVRP", "MTVRPTW", "MTVRPTWR", "PCVRP", "PCVRPTW", "SDVRP", "SDVRPTW"),
            *("GVRP", "GTSP", "FSM", "FSMF", "FSMD", "FSMFD", "HVRP"),
        )
    )
)
#: The section without which a type is another problem. SDVRP is also the name of split deliveries.
_NEEDS = {"SDVRP": "VEHICLES_ALLOWED_CLIENTS", "GVRP": vrplib_nodes.GROUPS, "GTSP": vrplib_nodes.GROUPS}


def parse(source: Source, options: ReadOptions) -> Instance:
    """Read a VRPLIB file. A keyword or section that is not modelled is refused by name."""
    options.allow_only(source, "vrplib")
    return build(Outline.parse(source, _KEYWORDS, _SECTIONS), options)


def build(
    outline: Outline, options: ReadOptions, convention: edge_weights.Convention | None = None
) -> Instance:
    """The instance of an outline. The depots move to the end, and the other nodes become items 1 to n."""
    source = outline.source
    kind = outline.choice("TYPE", _TYPES) if "TYPE" in outline.keywords else "CVRP"
    size = count(source, outline.keyword("DIMENSION"), "DIMENSION", MAX_ITEMS + 1)
    if (
        kind == "MTVRPTWR"
        and "SCALE" not in outline
        and outline.keyword("EDGE_WEIGHT_TYPE")[1].upper() == "EUC_2D"
    ):
        convention = edge_weights.DIMACS  # The one set of this type is published so.
    is_tour = kind in (*_TOURS, "GTSP")
    vehicles = Vehicles(outline, 1 if is_tour else max(size - 1, 1))
    if kind in _NEEDS:
        outline.section(_NEEDS[kind])
    if kind in _CLASSIC and not any(name in outline for name in ("LINEHAUL", PAIRED)):
        outline.section("DEMAND")
    nodes = Nodes(outline, size, kind)
    arguments = nodes.arguments() | vehicles.amounts
    loads = np.add(arguments["sizes"], arguments.get("pickups", 0)).tolist()
    if "capacities" not in arguments:
        everything = round(sum(loads) + sum(amount for *_, amount in nodes.shipments), 9)
        if everything and not is_tour:
            outline.keyword("CAPACITY")
        arguments["capacities"] = [everything] * vehicles.count

    homes = vehicles.homes(nodes.depots)
    if nodes.depots[1:]:
        labels = {node: f"depot {number}" for number, node in enumerate(nodes.depots, 1)}
        arguments |= {"depot_labels": list(labels.values()), "starts": [labels[home] for home in homes]}
    if kind in _OPEN:
        arguments["ends"] = [None] * vehicles.count
    arguments["reloads"] = vehicles.reloads(homes, nodes.depots, loads, arguments["capacities"])
    arguments["item_attributes"] |= vehicles.allowed(nodes.items, size)
    arguments |= edge_weights.arguments(outline, np.array([*nodes.items, *nodes.depots]), options, convention)
    if "time_windows" in arguments:
        _depot_hours(nodes, homes, arguments)
    _route_limit(outline, arguments, vehicles.count, flexible=kind not in _CLASSIC or bool(nodes.depots[1:]))
    with source.blamed():
        instance = Instance(name=outline.keywords.get("NAME", (0, source.stem))[1], **arguments)
    if PAIRED in outline and _never_binds(instance):
        instance = instance.replace(time_windows=None, depot_window=None)
    if kind in _BACKHAULS or (nodes.lists_backhauls and kind not in WITH_AMOUNTS):
        return _linehauls_first(outline, instance)
    return instance


def _depot_hours(nodes: Nodes, homes: list[int], arguments: dict[str, Any]) -> None:
    hours = nodes.amounts["time_windows"]
    if (hours[nodes.depots] == hours[nodes.depots[0]]).all():
        arguments["depot_window"] = hours[nodes.depots[0]].tolist()
    else:
        arguments["shifts"] = hours[homes].tolist()


def _never_binds(instance: Instance) -> bool:
    """Whether all windows are one that no route can outlast. Rows of pickups must have some window."""
    hours = instance.depot_window
    if hours is None or hours[0] or set(instance.time_windows or ()) != {hours} or instance.release_times:
        return False
    longest = float(instance.exact_distances.values.max()) / instance.exact_distances.scale
    return 2 * instance.n * longest + sum(instance.service_times or ()) <= (hours[1] or 0)


def _route_limit(outline: Outline, arguments: dict[str, Any], vehicles: int, *, flexible: bool) -> None:
    """DISTANCE limits a route's length plus its service times, unless it is 0."""
    windows = arguments.get("time_windows")
    waits = windows is not None and (PAIRED not in outline or any(opens for opens, _ in windows))
    if "DISTANCE" in outline and (most := outline.amount("DISTANCE")):
        serviced = np.any(arguments.get("service_times", 0))
        limit = "max_durations" if serviced else "max_distances"
        if serviced and waits:
            raise outline.error(
                "DISTANCE",
                "Beside time windows and service times, DISTANCE is unclear. "
                "Write VEHICLES_MAX_DISTANCE or VEHICLES_MAX_DURATION.",
            )
        arguments[limit] = np.minimum(arguments.get(limit, np.inf), np.full(vehicles, most))
    if "max_durations" in arguments and (waits or any(arguments.get("release_times", ()))):
        arguments["flexible_start"] = flexible
        if not flexible:
            outline.source.warn(
                None,
                "A route's duration counts from the depot's opening, with all waiting, "
                "unless you give --flexible-start.",
            )


def _linehauls_first(outline: Outline, instance: Instance) -> Instance:
    """No road leads from a depot to a backhaul, nor from a backhaul to a linehaul."""
    backhauls = np.flatnonzero(instance.pickups or [0])
    linehauls = np.flatnonzero(instance.sizes)
    if np.intersect1d(backhauls, linehauls).size:
        raise outline.error("TYPE", "In this type, a client has a delivery or a backhaul, and not both.")
    roads = np.ones(instance.exact_distances.values.shape, dtype=bool)
    roads[instance.n :, backhauls] = roads[np.ix_(backhauls, linehauls)] = False
    if roads.all():
        return instance
    distances = Scaled(instance.exact_distances.values * roads, instance.exact_distances.scale)
    return instance.replace(distances=Held(distances, roads))
