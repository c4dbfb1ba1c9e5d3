"""What `check` and `solve` say of times that are given, or that cannot be kept."""

import pytest

import mcpmodel as mcp
from mcpmodel.errors import InputError, InputWarning, ModelError

#: Items 1 and 2 lie at 10 and 20 on a line, and the depot at 0.
MATRIX = [[0, 10, 10], [10, 0, 20], [10, 20, 0]]


def problem():
    return mcp.Problem(mcp.Instance([9], [1, 1], MATRIX))


@pytest.mark.parametrize(
    ("clock", "times", "words"),
    [
        (lambda c: c.allow_waiting(until=15), None, "reaches item 2 at 20, and its service must start by 15"),
        (lambda c: c.allow_waiting(until=99), [[30, 35]], "item 2 at 40, and its service must start by 35"),
        (lambda c: c.allow_waiting(until=99), {1: [30, 40]}, "is valid"),
        (lambda c: None, [[10, 20]], "is valid"),
        (lambda c: None, [[10, 25]], "Item 2 starts at 20, not at 25"),
        (lambda c: c.define(lambda _, leg: 2 * leg.time, until=30), None, "leaves item 2 at 40"),
        (lambda c: c.define(lambda _, leg: 2 * leg.time, until=50), None, "ends at"),
        (lambda c: c.define(lambda _, leg: leg.time - 11, until=50), None, "to item 1 takes -1"),
        (lambda c: c.define(lambda _, leg: 15 - leg.time, until=50), None, "last leg of courier 1 takes -5"),
        (lambda c: c.define(service=lambda _: -1, until=50), None, "item 1 at 10, and is done at 9"),
    ],
)
def test_a_time_at_fault_is_named(clock, times, words):
    p = problem()
    clock(p.clock)
    assert words in str(p.check([[1, 2]], start_times=times))


def test_a_given_time_that_is_no_decision_is_a_fault_only_once_all_decisions_are_given():
    p = problem()
    p.clock.allow_waiting([1], until=99)
    assert "Item 2 starts at 40, not at 45" in p.check([[1, 2]], start_times=[[30, 45]]).faults[0]
    assert "Item 2 starts at 20, not at 45" in p.check([[1, 2]], start_times=[[None, 45]]).result.notes[0]


def test_thirds_of_a_minute_are_read_back_from_plain_floats():
    p = problem()
    p.clock.define(lambda _, leg: leg.time / 3, until=50)
    p.clock.allow_waiting(until=50)
    assert p.check([[1, 2]], start_times=[[10 / 3, 22 / 3]]).result.start_times == [[10 / 3, 22 / 3]]


def test_the_latest_chosen_time_is_blamed_and_not_the_roads():
    p = problem()
    p.clock.allow_waiting(until=15)
    result = p.solve("cpsat", "direct", time_limit=120)
    assert result.status == "infeasible"
    assert "starts its services by 15" in result.reason


def test_every_point_of_a_front_has_the_waits_and_costs_that_the_first_objective_brings():
    """Item 1 opens at 35, so the route that serves it first ends at 65, and not at 40."""
    p = problem()
    p.set_costs(1, fixed=5)
    first = p.total_cost + 1 - p.clock.window(1, 35, 99)
    front = mcp.pareto(p, first, p.courier(1).end + 100 * p.leg(2, 1), time_limit=240)
    assert (front.points, front.proved) == ([(45, 65)], True)


def test_the_clock_and_the_instance_take_times_of_day():
    hours = {"shifts": [("8:00", "17:00")], "time_windows": [("8:30", None), None], "time_of_day": True}
    p = mcp.Problem(mcp.Instance([9], [1, 1], MATRIX, **hours))
    p.clock.allow_waiting([2], until="12:00", step="0:15")
    p.clock.define(service=lambda _: 1, until="16:00")
    p.require(p.clock.window(2, "9:05", "10:00"))
    p.minimize(p.courier(1).end)
    assert p.check([[1, 2]]).result.start_times == [[510, 555]]
    with pytest.raises(InputError, match='time of day such as "8:30", not'):
        p.clock.allow_waiting(until="8.30")
    with pytest.raises(ModelError, match="that is 510"):
        p.require(p.item(1).start <= "8:30")


def test_a_time_of_day_among_times_of_no_known_unit_is_warned_of():
    with pytest.warns(InputWarning, match="one unit of distance is taken to last one minute"):
        problem().clock.allow_waiting(until="8:30")
