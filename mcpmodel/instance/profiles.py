"""Profiles: the distances and travel times of a kind of vehicle, with what they leave out filled in."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mcpmodel.errors import InputError, nearest
from mcpmodel.instance.labels import Label, checked_labels
from mcpmodel.instance.places import Places
from mcpmodel.instance.values import TimeUnit
from mcpmodel.scaling import Mask, Scaled

MATRICES = ("distances", "travel_times")


@dataclass(frozen=True, eq=False)
class Profile:
    """What a courier drives by. `roads` says which legs it can drive, and is `None` when it can drive all."""

    distances: Scaled
    travel_times: Scaled
    roads: Mask | None
    #: Which of the two matrices are its own.
    given: tuple[str, ...] = ()


def read_profiles(
    given: Any, own: Profile, timed: Mask | None, places: Places, unit: TimeUnit
) -> dict[Label, Profile]:
    """The profiles by name. `own` is the instance's, and `timed` the legs that have a time in it."""
    if not isinstance(given, Mapping):
        raise InputError(f"profiles must be a dict of {{name: {{'distances': ...}}}}, not {given!r:.60}.")
    found = {}
    for name, matrices in zip(checked_labels(given, "profile"), given.values(), strict=True):
        if not isinstance(matrices, Mapping):
            raise InputError(f"The profile {name!r} must be a dict with distances, travel_times or both.")
        for each in matrices.keys() - set(MATRICES):
            raise InputError(f"The profile {name!r} has the unknown key {each!r}. {nearest(each, MATRICES)}")
        read = {
            each: places.matrix(matrices[each], f"{each} of the profile {name!r}", unit)
            for each in MATRICES
            if matrices.get(each) is not None
        }
        distances, roads = read.get("distances", (own.distances, own.roads))
        fallback = (own.travel_times, timed) if "travel_times" in own.given else (distances, roads)
        times, has_time = read.get("travel_times", fallback)
        check_times(roads, has_time, f"For the profile {name!r}, travel_times", places)
        found[name] = Profile(distances, times, roads, tuple(read))
    return found


def check_times(roads: Mask | None, timed: Mask | None, what: str, places: Places) -> None:
    """Refuse a road that has no travel time."""
    if timed is not None:
        for row, column in np.argwhere(~timed if roads is None else roads & ~timed):
            raise InputError(
                f"{what} lacks a time for a leg that has a distance: from {places.name(row)} to "
                f"{places.name(column)}."
            )


def unscaled(matrix: Scaled, roads: Mask | None) -> NDArray[Any]:
    """A matrix in the user's units, with infinity where there is no road. It cannot be written to."""
    cells = matrix.values.view() if matrix.scale == 1 else matrix.values / matrix.scale
    if roads is not None:
        cells = np.where(roads, cells, np.inf)
    cells.flags.writeable = False
    return cells
