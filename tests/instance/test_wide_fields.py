"""Depots, shifts, profiles, several windows, optional items, pickups, shipments and reloads."""

import numpy as np
import pytest

import mcpmodel as mcp
from mcpmodel.errors import InputError, InputWarning

FAR = np.array([[abs(a - b) for b in (1, 2, 3, 0, 9)] for a in (1, 2, 3, 0, 9)])
NO_FERRY = [[None if (a, b) == (0, 4) else FAR[a, b] for b in range(5)] for a in range(5)]
BASE = {
    "capacities": [5, 5],
    "sizes": [1, 1, 1],
    "distances": FAR,
    "item_labels": ["mill", "farm", "inn"],
    "courier_labels": ["van", "bike"],
    "depot_labels": ["north", "south"],
}


def wide(**changes):
    return mcp.Instance(**BASE | changes)


def test_a_route_starts_at_the_first_depot_and_ends_where_it_started_unless_told():
    assert wide()._terminals == ((0, 0), (0, 0))
    assert wide(starts=[None, "south"])._terminals == ((0, 0), (1, 1))
    assert wide(ends=["south", None])._terminals == ((0, 1), (0, None))
    assert wide(starts={"bike": "south"}, ends={"van": None}).ends == (None, "south")


def test_windows_are_sorted_and_merged_and_one_stays_a_pair():
    instance = wide(time_windows=[[(50, None), (0, 5), (4, 9), (60, 70)], [(1, 2), (2, 3)], None])
    assert instance.time_windows == (((0, 9), (50, None)), (1, 3), (0, None))
    assert [instance._windows(i) for i in range(3)] == [((0, 9), (50, None)), ((1, 3),), ((0, None),)]


def test_a_shift_is_cut_to_the_depots_window():
    instance = wide(shifts=[(5, None), (40, 50)], depot_window=(2, 30))
    assert [instance._hours(k) for k in range(2)] == [(5, 30), (40, 30)]


def test_a_profile_without_times_takes_the_instances_or_else_its_own_distances():
    given = {"profiles": {"slow": {"distances": 2 * FAR}}, "courier_profiles": [None, "slow"]}
    assert (wide(**given)._profile(1).travel_times.values == 2 * FAR).all()
    timed = wide(**given, travel_times=3 * FAR)
    assert (timed._profile(1).travel_times.values == 3 * FAR).all()
    assert (timed._profile(0).distances.values == FAR).all()


def test_a_time_that_only_a_profile_drives_survives_a_copy():
    profiles = {"profiles": {"boat": {"distances": FAR}}, "courier_profiles": ["boat", None]}
    instance = wide(distances=NO_FERRY, travel_times=FAR, **profiles)
    assert instance.travel_times[0, 4] == 8 and instance.replace() == instance
    assert instance._profile(0).roads is None and not instance._profile(1).roads[0, 4]


def test_shipments_starts_and_ends_follow_their_places_to_new_labels():
    instance = wide(shipments=[("mill", "inn", 2)], starts=["south", "north"], ends=[None, "south"])
    renamed = instance.replace(item_labels=["c", "b", "a"], depot_labels=["N", "S"])
    assert (renamed.shipments, renamed.starts, renamed.ends) == ((("c", "a", 2),), ("S", "N"), (None, "S"))
    assert instance.replace(depot_label="N").starts == ("south", "N")


NEUTRAL = {
    "starts": (["depot"], None),
    "ends": (["depot"], [None]),
    "shifts": ([(0, 99)], [(1, 99)]),
    "flexible_start": (False, True),
    "time_windows": ([[(0, 5), (5, 9)], None], [[(0, 5), (6, 9)], None]),
    "unserved_penalties": ([None, np.inf], [None, 0]),
    "pickups": ([0, None], [0, 0.5]),
    "shipments": ([], [(1, 2, 0)]),
    "reloads": (0, 1),
    "release_times": ([0, 0], [0, 3]),
}


@pytest.mark.parametrize("name", NEUTRAL)
def test_a_field_counts_only_where_it_has_an_effect(name):
    plain = mcp.Instance([5], [1, 1], FAR[:3, :3], depot_window=(0, 50))
    idle, binding = NEUTRAL[name]
    assert plain.replace(**{name: idle})._is_classic
    if binding is not None:
        changed = plain.replace(**{name: binding})
        assert changed._wide_fields == (name,) and name in repr(changed)
        assert changed != plain and changed == changed.replace()


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"depot_labels": ["north"]}, "needs 4 rows"),
        ({"distances": FAR[:4, :4]}, "needs 5 rows and columns, the items and then the 2 depots"),
        ({"depot_labels": ["north", "north"]}, "Two depots"),
        ({"depot_labels": ["north", "inn"]}, "'inn', which is also an item"),
        ({"depot_labels": []}, "depot_labels needs from 1"),
        ({"depot_labels": "north"}, "must be a list"),
        ({"depot_label": "south"}, "Give one"),
        ({"starts": ["north", "sout"]}, "courier bike.*Did you mean 'south'"),
        ({"ends": ["north"]}, "ends has 1 entries, for 2 couriers"),
        ({"shifts": [None, (9, 5)]}, "shift of courier bike"),
        ({"shifts": [[(1, 2), (3, 4)], None]}, "shift of courier van"),
        ({"flexible_start": [True, False]}, "True or False"),
        ({"courier_profiles": ["slow", None]}, "courier van. Unknown profile 'slow'"),
        ({"profiles": {"slow": FAR}}, "'slow' must be a dict"),
        ({"profiles": {"slow": {"distance": FAR}}}, "Did you mean 'distances'"),
        ({"profiles": {"slow": {"distances": -FAR}}}, "profile 'slow' holds -1 from item mill to item farm"),
        ({"profiles": {"slow": {"travel_times": NO_FERRY}}}, "'slow'.* from item mill to depot south"),
        ({"time_windows": [None, [], None]}, "farm has an empty list"),
        ({"time_windows": [None, [(0, 5), 7], None]}, "item farm"),
        ({"time_windows": [None, None, [(0, 5), (9, 8)]]}, "item inn"),
        ({"unserved_penalties": [None, -1, 0]}, "-1 for item farm"),
        ({"pickups": [0, "2", 0]}, "pickups for item farm must hold numbers"),
        ({"shipments": [("mill", "in", 1)]}, "from mill to in.*Did you mean 'inn'"),
        ({"shipments": [("mill", "north", 1)]}, "not between two items"),
        ({"shipments": [("mill", "mill", 1)]}, "mill to itself"),
        ({"shipments": [("mill", "inn")]}, r"\(from, to, amount\)"),
        ({"shipments": ("mill", "inn", 1)}, r"\(from, to, amount\)"),
        ({"shipments": [("mill", "inn", -1)]}, "from mill to inn; it cannot be negative"),
        ({"shipments": [("mill", "inn", 1), ("inn", "farm", 1), ("farm", "mill", 1)]}, "circle.*inn to farm"),
        ({"reloads": [1, 1.5]}, "1.5 for courier bike"),
        ({"reloads": -1}, "-1 for courier van"),
        ({"reloads": 1, "reload_time": [1, 2]}, "one number"),
        ({"reloads": 1, "reload_time": -2}, "cannot be negative"),
        ({"release_times": [0, 0, np.inf]}, "item inn must be finite"),
    ],
)
def test_bad_data_names_the_item_and_the_cause(changes, message):
    with pytest.raises(InputError, match=message):
        wide(**changes)


@pytest.mark.parametrize("changes", [{"reload_time": 5}, {"profiles": {"slow": {"distances": FAR}}}])
def test_a_field_that_can_have_no_effect_is_pointed_out(changes):
    with pytest.warns(InputWarning, match=f"{next(iter(changes))} has no effect"):
        wide(**changes)
