"""Warnings about distances and times that are well formed, and still unlikely to be what was meant."""

from __future__ import annotations

import numpy as np

from mcpmodel.formats.instances.road_matrix import Legs
from mcpmodel.formats.instances.sites import Site
from mcpmodel.formats.numerals import Floats, spelled
from mcpmodel.formats.text import Source, quoted
from mcpmodel.instance import Instance
from mcpmodel.metrics import leg_lengths
from mcpmodel.scaling import Mask, Scaled

#: A number stands for "no road" if it is so many times all the others, or fewer if it looks the part.
_HUGE, _HUGE_IF_ROUND = 50, 4
#: A typical leg of so many minutes is more likely to be in seconds, or to come from metres at a speed.
_LONG_LEG, _LONG_DRIVE = 300, 1000
_SAMPLE = 300


def of_matrix(legs: Legs, sites: list[Site], depots: int) -> None:
    """Doubt a huge number and a row of zeros, and name the stops that are cut off."""
    if len({site.name for site in sites}) > 2:
        _huge_numbers(legs)
        for axis, what, way in ((1, "row", "from"), (0, "column", "to")):
            zeros = np.flatnonzero(~legs.values.any(axis=axis))
            if zeros.size:
                legs.source.warn(
                    None,
                    f"The {what} of {_listed(sites, zeros)} holds only zeros, so every leg {way} there is "
                    "free. Did a look-up fail? For no road, leave a cell empty.",
                )
    roads = np.isfinite(legs.values)
    if not roads.all():
        for graph, how in ((roads, "from a depot to {}"), (roads.T, "from {} back to a depot")):
            if (cut_off := np.flatnonzero(~_reached(graph, depots))).size:
                legs.source.warn(None, f"No road leads {how.format(_listed(sites, cut_off))}.")


def _listed(sites: list[Site], places: np.ndarray) -> str:
    more = f" and {len(places) - 5} more" * (len(places) > 5)
    return ", ".join(quoted(sites[place].label) for place in places[:5]) + more


def _reached(roads: Mask, depots: int) -> Mask:
    reached = np.arange(len(roads)) >= len(roads) - depots
    new = reached.copy()
    while new.any():
        new = roads[new].any(axis=0) & ~reached
        reached |= new
    return reached


def _huge_numbers(legs: Legs) -> None:
    values, limit = legs.values, np.inf
    for _ in range(3):  # A file may have more than one such number.
        top = values.max(where=values < limit, initial=0)
        rest = values.max(where=values < top, initial=0)
        digits = spelled(top).replace(".", "")
        is_round = top >= 999 and (digits.rstrip("0") == "1" or set(digits.rstrip("0")) == {"9"})
        if rest and top > rest * (_HUGE_IF_ROUND if is_round or not int(top) & int(top + 1) else _HUGE):
            legs.source.warn(
                None,
                f"{spelled(top)} is far above the other numbers, which end at {spelled(rest)}, and is "
                f"read as it stands. If it means no road, give --no-road {spelled(top)}.",
            )
            return
        limit = top


def _typical(matrix: Scaled | Floats) -> float:
    cells = (matrix.values if isinstance(matrix, Scaled) else matrix)[-_SAMPLE:, -_SAMPLE:]
    cells = cells[(cells > 0) & np.isfinite(cells)]
    return float(np.median(cells)) / getattr(matrix, "scale", 1) if cells.size else 0


def of_lengths(legs: Legs, points: Floats) -> None:
    """Hold a matrix of no stated unit against the straight lines on the globe."""
    near = points[-_SAMPLE:]
    straight = _typical(leg_lengths(near[:, None], near[None], "great-circle", 3, "nearest") / 1000)
    if straight and _typical(legs.values) > 200 * straight:
        legs.source.warn(
            None, "These distances look like metres. Say so with (m) in the corner cell, or give kilometres."
        )


def of_limits(instance: Instance, source: Source) -> None:
    """Hold the limits on distance against the legs."""
    limits = [limit for limit in instance.max_distances or () if limit]
    leg = _typical(instance.exact_distances)
    longest = float(instance.exact_distances.values.max()) / instance.exact_distances.scale if limits else 0
    too_short = limits and leg > 5 * max(limits)
    if too_short or (limits and min(limits) >= 10_000 and min(limits) > 20 * longest * (instance.n + 1) > 0):
        source.warn(
            None,
            f"A route may be {spelled(max(limits))} long, and a typical leg is {leg:,.6g}. "
            "Are both in one unit, or is one in metres?",
        )


def of_travel_times(instance: Instance, source: Source, *, from_speed: bool) -> None:
    """Doubt travel times, in minutes, that are too long for a day's round."""
    leg = 0 if instance.exact_travel_times is None else _typical(instance.exact_travel_times)
    if leg > (_LONG_DRIVE if from_speed else _LONG_LEG):
        question = (
            "Are the distances in metres? A speed is in units of distance an hour."
            if from_speed
            else "If the unit is seconds, say so with (s) in the corner cell."
        )
        source.warn(None, f"A typical leg takes {leg:,.0f} minutes. {question}")
