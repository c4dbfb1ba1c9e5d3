"""The reason that each unserved item is given."""

import pytest

import mcpmodel as mcp


@pytest.mark.parametrize(
    ("more", "words"),
    [
        ({"time_windows": [None, (50, 60)], "shifts": [(0, 40)]}, "No courier works during its time window"),
        ({"time_windows": [None, (0, 5)]}, 'of its own it breaks "time window of item 2"'),
        ({"max_distances": [19]}, 'on each route it breaks "distance limit of courier 1"'),
        ({"unserved_penalties": [None, 17]}, "would not improve"),
        ({"unserved_penalties": [None, 19]}, "It fits"),
        ({"capacities": [1]}, "No courier has room for it: it takes 1, and the most left is 0"),
    ],
)
def test_the_cause_is_named(more, words, monkeypatch):
    """The items lie on either side of the depot, 1 and 9 away."""
    monkeypatch.setattr("mcpmodel.explain.unserved._SECONDS", 600)
    fields = {"capacities": [5], "sizes": [1, 1], "unserved_penalties": [None, 99]}
    p = mcp.Problem(mcp.Instance(coordinates=[(-1, 0), (9, 0), (0, 0)], **fields | more))
    assert words in p.check([[1]]).result.unserved_reasons[2]


def test_an_item_that_was_not_tried_is_given_no_cause(monkeypatch):
    monkeypatch.setattr("mcpmodel.explain.unserved._SECONDS", -1)
    p = mcp.Problem(mcp.Instance([5], [1], [[0, 1], [1, 0]], unserved_penalties=[99]))
    assert "no time left to find out" in p.check([[]]).result.unserved_reasons[1]
