from itertools import product

import numpy as np
import pytest
from hypothesis import Phase, find, settings

import mcpmodel as mcp
from mcpmodel.errors import InputError
from mcpmodel.exact.brute_force import all_routes
from mcpmodel.instance.planting import FEATURES
from mcpmodel.testing import instances, small_instances


def test_the_seed_decides():
    assert mcp.generate(9, 2, seed=3) == mcp.generate(9, 2, seed=3) != mcp.generate(9, 2, seed=4)


@pytest.mark.parametrize(("items", "couriers", "seed"), [(6, 3, 0), (7, 2, 1), (2, 4, 2), (1, 1, 3)])
def test_even_the_tightest_instance_has_a_packing(items, couriers, seed):
    instance = mcp.generate(items, couriers, seed=seed, tightness=1)
    assert any(
        (np.bincount(owners, instance.sizes, couriers) <= instance.capacities).all()
        for owners in product(range(couriers), repeat=items)
    )


def test_each_knob_does_what_it_says():
    plain, loose = mcp.generate(100, 5), mcp.generate(100, 5, tightness=0.5)
    assert sum(loose.capacities) == 2 * sum(loose.sizes)
    skewed = mcp.generate(100, 5, asymmetry=0.5).distances
    assert (skewed != skewed.T).any()
    assert (plain.distances <= skewed).all() and (skewed <= 1.5 * plain.distances + 0.5).all()
    nearest = [np.sort(each.distances)[:, 1].mean() for each in (mcp.generate(100, 5, clusters=3), plain)]
    assert nearest[0] < 0.8 * nearest[1]


@pytest.mark.parametrize(
    "option",
    [{"tightness": 1.1}, {"clusters": -1}, {"asymmetry": float("nan")}, {"seed": -1}, {"features": "depot"}],
)
def test_a_bad_option_is_named(option):
    with pytest.raises(InputError, match=next(iter(option))):
        mcp.generate(5, 2, **option)


def test_features_leave_the_draws_of_a_plain_instance_alone():
    plain, wide = mcp.generate(9, 2, seed=3), mcp.generate(9, 2, seed=3, features="unserved")
    assert wide.replace(unserved_penalties=None) == plain


@pytest.mark.parametrize("feature", FEATURES)
def test_each_feature_is_in_effect(feature):
    argument = {
        **{"depots": "depot_labels", "open_routes": "ends", "profiles": "courier_profiles"},
        **{"windows": "time_windows", "unserved": "unserved_penalties", "releases": "release_times"},
    }.get(feature, feature)
    for seed in range(5):
        assert argument in mcp.generate(6, 2, seed=seed, features=[feature])._wide_fields
    assert any(argument in each._wide_fields for each in small_instances(30, features="all"))


@pytest.mark.parametrize("seed", range(3))
def test_an_instance_with_features_has_a_plan_that_serves_every_item(seed):
    drawn = small_instances(12, items=(1, 3), couriers=(1, 2), features="all", seed=seed)
    for instance in (*drawn, mcp.generate(3, 1, seed=seed, tightness=1, features="all")):
        p = mcp.Problem(instance.replace(unserved_penalties=None))
        candidates = all_routes(instance.n, instance.m)
        assert any(p.check([[i + 1 for i in route] for route in routes]).ok for routes in candidates), (
            instance
        )


def test_hypothesis_draws_the_features_that_are_named():
    quick = settings(database=None, derandomize=True, phases=[Phase.generate])
    strategy = instances(features=["reloads", "shipments"])
    found = find(strategy, lambda x: len(x._wide_fields) > 1, settings=quick)
    assert found._wide_fields == ("shipments", "reloads")
