"""The ready-made rules, written with the public API alone.

Each function gives a condition: `p.require(rules.together(p, [1, 2]))`. `apply` takes the same rule as
data, and `load` a file of them.
"""

from mcpmodel.rules.breaks import fleet_breaks
from mcpmodel.rules.catalogue import KINDS, apply
from mcpmodel.rules.classes import class_order, incompatible, max_zones
from mcpmodel.rules.files import load
from mcpmodel.rules.placing import (
    apart,
    before,
    consecutive,
    first,
    forbid_leg,
    last,
    one_of,
    only_couriers,
    pinned_start,
    time_window,
    together,
)
from mcpmodel.rules.timing import driver_break, lateness, max_ride, overtime, synchronised, travel_by_hour
from mcpmodel.rules.workload import (
    balance_distance,
    balance_load,
    capacity,
    courier_cost,
    max_couriers,
    max_distance,
    max_duration,
    max_stops,
    min_load,
    min_stops,
    use_all,
)

__all__ = [
    "KINDS",
    "apart",
    "apply",
    "balance_distance",
    "balance_load",
    "before",
    "capacity",
    "class_order",
    "consecutive",
    "courier_cost",
    "driver_break",
    "first",
    "fleet_breaks",
    "forbid_leg",
    "incompatible",
    "last",
    "lateness",
    "load",
    "max_couriers",
    "max_distance",
    "max_duration",
    "max_ride",
    "max_stops",
    "max_zones",
    "min_load",
    "min_stops",
    "one_of",
    "only_couriers",
    "overtime",
    "pinned_start",
    "synchronised",
    "time_window",
    "together",
    "travel_by_hour",
    "use_all",
]
