from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest

import mcpmodel as mcp
from mcpmodel.errors import InputError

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
