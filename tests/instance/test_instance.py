import copy
import pickle
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest

import mcpmodel as mcp
from mcpmodel.errors import InputError
from mcpmodel.scaling import exact

MATRIX = [[0, 1, 2], [3, 0, 4], [5, 6, 0]]


@pytest.mark.parametrize("number", [0.29, Decimal("0.29"), Fraction(29, 100)])
def test_decimals_are_held_exactly(number):
    held = mcp.Instance([1], [1], [[0, number], [1.1, 0]]).exact_distances
    assert (held.values.tolist(), held.scale) == ([[0, 29], [110, 0]], 100)


def test_the_diagonal_is_ignored_and_the_callers_array_is_left_alone():
    given = np.array([[9.0, np.inf], [2, np.nan]])
    instance = mcp.Instance([1], [1], given)
    assert instance.distances.tolist() == [[0, np.inf], [2, 0]]
    assert given[0, 0] == 9


def test_a_label_is_found_however_it_is_spelled():
    instance = mcp.Instance([1], [1, 1], MATRIX, item_labels=[7, "Café"])
    assert [instance.item_index(label) for label in ("7", "Cafe\N{COMBINING ACUTE ACCENT}")] == [0, 1]
    with pytest.raises(InputError, match="Did you mean 'Café'"):
        instance.item_index("cafe")


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"sizes": [1, -1]}, "-1 for item 2"),
        ({"sizes": [1, float("nan")]}, "must be finite"),
        ({"sizes": [1, "2"]}, "must hold numbers"),
        ({"sizes": [1, 1 / 3]}, "cannot be scaled exactly"),
        ({"capacities": []}, "at least one courier"),
        ({"capacities": 5}, "must be a list"),
        ({"sizes": {2, 1}}, "must be a list"),
        ({"metric": "manhatan"}, "Did you mean 'manhattan'"),
        ({"rounding": "half"}, "Unknown rounding"),
        ({"item_attributes": ["cold", "dry"]}, "item_attributes must be a dict"),
        ({"distances": MATRIX[:2]}, "needs 3 rows and columns"),
        ({"distances": [[0, 1, 2], [3, 0], [5, 6, 0]]}, "differ in length"),
        ({"distances": [[0, 1, -2], *MATRIX[1:]]}, "from item 1 to the depot"),
        ({"distances": None}, "distances or coordinates"),
        ({"item_labels": [1, "1"]}, "Two items have the label"),
        ({"time_windows": [(5, 4), None]}, "time window of item 1"),
    ],
)
def test_bad_data_is_refused_with_its_cause(changes, message):
    with pytest.raises(InputError, match=message):
        mcp.Instance(**{"capacities": [5], "sizes": [1, 1], "distances": MATRIX, **changes})


def test_an_instance_is_changed_only_by_replace():
    """An assignment would show in `distances` and never reach a solver."""
    instance = mcp.Instance([5], [1, 1], MATRIX)
    with pytest.raises(AttributeError, match=r"instance.replace\(distances="):
        instance.distances = instance.distances * 2
    doubled = instance.replace(distances=instance.distances * 2)
    assert mcp.Problem(doubled).check([[1, 2]]).result.objective == 2 * (5 + 1 + 4)
    with pytest.raises(InputError, match="Did you mean 'sizes'"):
        instance.replace(size=[2, 2])


@pytest.mark.parametrize("copied", [copy.copy, copy.deepcopy, lambda x: pickle.loads(pickle.dumps(x))])
def test_no_array_of_a_copy_takes_an_edit(copied):
    original = mcp.generate(4, 2, features="all")
    original = original.replace(travel_times=original.distances)
    assert original.travel_times is not None and original.profiles  # Filled caches must not be copied.
    instance = copied(original)
    assert instance == original and hash(instance) == hash(original)
    arrays = instance.distances, instance.travel_times, instance.coordinates, instance.exact_distances.values
    for array in (*arrays, instance.exact_travel_times.values, instance.profiles["bike"]["distances"]):
        with pytest.raises(ValueError, match="read-only"):
            array[0, 1] = 100
    with pytest.raises(TypeError):
        instance.profiles["bike"]["distances"] = None
    with pytest.raises(AttributeError, match="cannot be changed"):
        del instance.shifts


def test_replace_derives_again_what_was_derived_and_keeps_what_was_given():
    old = mcp.Instance([9], [1], coordinates=[(1, 1), (0, 0)], metric="manhattan")
    assert old.replace(coordinates=[(0.25, 1), (0, 0)]).distances[0, 1] == 1.25
    assert old.replace(metric="euclidean").distances[0, 1] == 1.414
    assert old.replace(precision=1).replace(metric="euclidean").distances[0, 1] == 1.4
    assert old.replace(capacities=iter([5, 5, 5])).courier_labels == (1, 2, 3)
    assert old.replace(sizes=[1, 1], distances=MATRIX, coordinates=None).item_labels == (1, 2)
    assert old.replace(sizes=[2]).exact_distances is old.exact_distances
    with pytest.raises(InputError, match="courier_labels has 1 entries, for 2"):
        old.replace(courier_labels=["van"]).replace(capacities=[5, 5])


@pytest.mark.parametrize(
    ("noisy", "meant"),
    [
        (0.1 + 0.2, 0.3),
        (5.1 + 0.2, 5.3),
        (1000.3 - 1000, 0.3),
        (0.1 + 0.2 - 0.3, 0),
        (4.35 * 100, 435),
        (12345678.1 + 0.2, 12345678.3),
        *((x, x) for x in (1000.000000001, 0.000000001, 99999999999.999)),
    ],
)
def test_float_noise_goes_and_true_decimals_stay(noisy, meant):
    instance = mcp.Instance([noisy], [0], [[0, noisy], [0, 0]], item_attributes={"x": [noisy]})
    assert (instance.capacities[0], instance.distances[0, 1], *instance.item_attributes["x"]) == (meant,) * 3
    assert exact(noisy) == Fraction(str(meant))


@pytest.mark.parametrize("number", [1.0000000001, 1e-11, 2**0.5])
def test_more_decimals_than_noise_explains_are_refused(number):
    with pytest.raises(InputError, match=r"item 1 is .*cannot be scaled exactly"):
        mcp.Instance([1], [number], [[0, 1], [1, 0]])
