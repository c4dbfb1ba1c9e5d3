"""Expressions against values reasoned by hand, and against Python's own exact arithmetic."""

import operator
import pickle
import random
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest

import mcpmodel as mcp
from mcpmodel.errors import InputError, ModelError
from mcpmodel.ir.routing.operators import Op
from mcpmodel.ir.routing.statement import state
from mcpmodel.modelling import translation
from small_problems import ROUTES, line, value


@pytest.fixture
def p():
    return mcp.Problem(line())


def test_the_observables(p):
    one, two, three, four = p.items
    read = p.check(ROUTES).result.value
    assert read([p.total_distance, p.longest_distance, p.total_cost]) == [36, 20, 36]
    assert read([[c.load, c.distance, c.stops, c.used] for c in p.couriers]) == [
        [9, 16, 3, True],
        [5, 20, 1, True],
        [0, 0, 0, False],
    ]
    assert read([item.position for item in p.items]) == [2, 1, 3, 1]
    assert read([item.courier for item in p.items]) == [1, 1, 1, 2]
    assert read([[item.load, item.distance] for item in p.items]) == [[5, 5], [3, 3], [9, 10], [5, 10]]
    true = [two.before(three), one.courier == two.courier, one.courier != four.courier, p.leg(two, one)]
    true += [p.courier(2) == four.courier, four.courier == 2, p.courier(2).serves(4), p.leg(4, "depot")]
    false = [one.before(two), four.before(three), one.before(one), p.leg(one, two), p.leg(one, one)]
    false += [p.leg(p.depot, p.depot), p.courier(1) != one.courier, one.courier != one.courier]
    assert all(each is True for each in read(true))
    assert all(each is False for each in read(false))
    assert p.distance(two, four) == 7


def test_functions_take_constants_generators_and_nothing(p):
    loads = [c.load for c in p.couriers]
    assert value(p, [mcp.sum([]), mcp.any([]), mcp.all([]), mcp.max([], default=7)]) == [0, False, True, 7]
    assert value(p, [mcp.min(iter(loads)), mcp.max(*loads, 9.5), mcp.sum([1, True, 0.5])]) == [0, 9.5, 2.5]
    assert value(p, [mcp.if_else(False, 1, loads[0]), loads[1] ** 2, loads[0] / 4]) == [9, 25, 2.25]
    assert value(p, [mcp.all_different(loads), mcp.all_different([*loads, 5])]) == [True, False]
    assert value(p, mcp.all_different([p.item(1).courier, p.item(4).courier, p.courier(3)])) is True
    assert value(p, mcp.all_different(item.courier for item in p.items)) is False


def test_all_different_knows_a_courier_by_its_label(p):
    assert value(p, mcp.all_different([p.courier(3), 3])) is False
    assert value(p, mcp.all_different([3, "3", p.item(1).courier])) is False
    assert value(p, mcp.all_different([3, "2", p.item(1).courier])) is True


@pytest.mark.parametrize(
    "state_it",
    [
        lambda both, used: both,
        lambda both, used: mcp.if_else(used, both, used),
        lambda both, used: ~used ^ both,
    ],
)
def test_the_minimum_of_conditions_is_a_rule_like_their_conjunction(state_it):
    """As a number from 0 to 1, it was taken for a comparison when it was the whole rule."""
    plans = []
    for join in (mcp.min, mcp.all):
        p = mcp.Problem(line(capacities=[14, 14]))
        p.require(state_it(join([p.item(2).before(1), p.item(3).before(4)]), p.courier(1).used))
        plans.append(p.plans("pysat", time_limit=120))
    assert plans[0] == plans[1] != []


@pytest.mark.parametrize("five", [np.int32(5), np.uint8(5), np.float32(5), Decimal(5), Fraction(5), 5.0])
def test_any_kind_of_number_works_on_either_side(p, five):
    load = p.courier(1).load
    assert value(p, [five + load, five - load, five * load, load - five]) == [14, -4, 45, 4]
    assert value(p, [five < load, five >= load, five == load - 4, load != five]) == [True, False, True, True]


@pytest.mark.parametrize("yes", [True, np.True_])
def test_bools_work_wherever_a_condition_does(p, yes):
    idle = p.courier(3).used
    p.require(yes)
    assert value(p, [yes & idle, yes | idle, yes ^ idle, idle.implies(yes)]) == [False, True, True, True]
    assert value(p, [yes + idle, yes * idle, yes == idle]) == [1, 0, False]


def test_decimals_compare_exactly():
    p = mcp.Problem(line(sizes=[0.1, 0.2, 0, 0.29], capacities=[0.3, 0.29, 0]))
    first, second, _ = p.couriers
    assert value(p, [first.load == 0.3, first.load < 0.3, 100 * second.load == 29]) == [True, False, True]
    assert value(p, [first.stops <= 2.999999999, first.stops / 9 == Fraction(1, 3)]) == [False, True]
    assert value(p, first.load * second.load) == 0.087


def random_pair(draw, leaves, depth, boolean):
    """An expression, and its value by Python's arithmetic."""
    if depth == 0:
        return draw.choice(leaves[boolean])

    def both(kind):
        return random_pair(draw, leaves, draw.randrange(depth), kind)

    if boolean:
        comparisons = [operator.le, operator.lt, operator.ge, operator.gt, operator.eq, operator.ne]
        choice = draw.choice([*comparisons, operator.and_, operator.or_, operator.xor, "implies"])
        (a, x), (b, y) = (both(choice not in comparisons or draw.random() < 0.2) for _ in range(2))
        e, v = (a.implies(b), not x or y) if choice == "implies" else (choice(a, b), choice(x, y))
        return (~e, not v) if draw.random() < 0.3 else (e, v)
    (a, x), (b, y), (c, z) = both(draw.random() < 0.2), both(False), both(True)
    k = Fraction(draw.randint(-30, 30), draw.choice([1, 4, 10]))
    return draw.choice(
        [
            (a + b, x + y),
            (a - b, x - y),
            (a * b, x * y),
            (float(k) * a - 1, k * x - 1),
            (abs(-a), abs(x)),
            (mcp.min([a, b, k]), min(x, y, k)),
            (mcp.max([a, b]), max(x, y)),
            (mcp.if_else(c, a, b), x if z else y),
            (mcp.sum([a, b, a, c]), 2 * x + y + z),
        ]
    )


def test_random_trees_have_the_value_that_python_gives():
    p = mcp.Problem(line(sizes=[0.2, 0.3, 0.4, 0.55]))
    first, second, third = p.couriers
    numbers = [(first.load, Fraction(9, 10)), (second.load, Fraction(11, 20)), (p.item(1).position, 2)]
    numbers += [(first.distance, 16), (third.stops, 0), (mcp.sum([2.5]), Fraction(5, 2))]
    facts = [(first.used, True), (third.used, False), (p.leg(2, 1), True), (p.item(3).before(1), False)]
    read, draw = p.check(ROUTES).result.value, random.Random(1)
    for _ in range(1500):
        expression, expected = random_pair(draw, [numbers, facts], 4, draw.random() < 0.5)
        assert read(expression == expected) is True, expression
        assert read(expression) == (expected if expected.denominator == 1 else float(expected))


def test_a_long_sum_is_flattened_once_and_pickles(p, monkeypatch):
    sizes = []
    combine = translation.combine
    monkeypatch.setattr(translation, "combine", lambda terms: sizes.append(len(terms)) or combine(terms))
    terms, total = [c.load for c in p.couriers], 0
    for k in range(100_000):
        total = total + terms[k % 2]
    p.minimize(total)
    assert pickle.loads(pickle.dumps(p)).check(ROUTES).result.objective == 50_000 * 14
    assert sizes == [3]  # The two loads and the 0.
    assert len(repr(total)) < 200


@pytest.mark.parametrize(
    ("step", "expected"),
    [
        (lambda e, fact: e & fact, False),
        (lambda e, fact: fact | e, True),
        (lambda e, fact: ~(e & fact) | ~e, True),
        (lambda e, fact: e ^ fact, True),
        (lambda e, fact: mcp.max([e, 2 * fact]), 2),
        (lambda e, fact: mcp.if_else(fact, e + 1, e), 1501),
    ],
)
def test_deep_chains_need_no_recursion(p, step, expected):
    e = p.courier(1).used
    for k in range(3000):
        e = step(e, p.couriers[1 + k % 2].used)
    assert value(p, pickle.loads(pickle.dumps(e))) == expected


def test_shared_parts_are_not_expanded(p):
    e, fact = p.courier(2).load, p.courier(1).used
    for _ in range(200):
        e, fact = e + e, fact & fact
    assert value(p, [e, fact]) == [5 * 2**200, True]


@pytest.mark.parametrize("objective", ["total", "longest"])
def test_a_plain_problem_freezes_to_the_core_statement(objective):
    model, core = mcp.Problem(line(), objective).freeze().model, state(line(), objective)
    assert (model.objective, model.rules) == (core.objective, core.rules)
    assert len(model.network.quantities) == 3


def test_familiar_rules_reach_the_structure(p):
    p.require([p.item(1).courier == p.item(2).courier, p.item(3).courier != p.item(4).courier])
    p.require([p.longest_distance < 30.5, 2 * p.courier(1).stops <= 5, p.item(2).courier != p.courier(3)])
    structure = p.freeze().model.structure
    assert (structure.together, structure.apart, structure.rest) == ([(0, 1)], [(2, 3)], [])
    assert (structure.end_limits[0].tolist(), structure.end_limits[2][0]) == ([30] * 3, 2)
    assert p.freeze().model.objective.op is Op.TOTAL


@pytest.mark.parametrize(
    ("mistake", "message"),
    [
        (lambda p, c: c.used and c.used, "a & b"),
        (lambda p, c: not c.used, "~a"),
        (lambda p, c: 1 < c.stops < 3, r"\(a < b\) & \(b < c\)"),
        (lambda p, c: max(c.load, c.stops), "mcp.max"),
        (lambda p, c: c.stops >= 1 & c.used, "parentheses"),
        (lambda p, c: ~c.load, "takes a condition"),
        (lambda p, c: p.require(c.stops), "takes a condition"),
        (lambda p, c: p.require(None), "not None"),
        (lambda p, c: p.minimize("total"), "Expected a number"),
        (lambda p, c: c.load + p.item(1), "Use its size"),
        (lambda p, c: p.item(1).courier < p.item(2).courier, "== or !="),
        (lambda p, c: p.item(1).courier == p.item(2), "Expected a courier"),
        (lambda p, c: c.serves(c), "Expected an item"),
        (lambda p, c: p.item(1).courier not in {c}, r"mcp.any\(item.courier == c"),
        (lambda p, c: {c: 5}[p.item(1).courier], "no set or dict"),
        (lambda p, c: 1 / c.load, "Cannot divide"),
        (lambda p, c: mcp.min([]), "default="),
        (lambda p, c: mcp.sum(c.load), "iterable"),
    ],
)
def test_a_malformed_expression_shows_the_right_spelling(p, mistake, message):
    with pytest.raises(ModelError, match=message):
        mistake(p, p.courier(1))


@pytest.mark.parametrize(
    "mix",
    [
        lambda p, q: p.total_distance + q.total_distance,
        lambda p, q: p.require(q.courier(1).used),
        lambda p, q: p.prefer(q.bool_var(), penalty=1),
        lambda p, q: p.maximize(q.total_distance),
        lambda p, q: p.leg(q.depot, 1),
        lambda p, q: p.item(1).before(q.item(2)),
        lambda p, q: p.item(1).courier == q.item(2).courier,
        lambda p, q: p.item(1).courier == q.courier(1),
        lambda p, q: mcp.all_different([p.courier(1), q.courier(1)]),
        lambda p, q: value(p, q.total_distance),
        lambda p, q: value(p, q.item(1).courier),
    ],
)
def test_problems_do_not_mix(p, mix):
    with pytest.raises(ModelError, match="another problem"):
        mix(p, mcp.Problem(p.instance))


@pytest.mark.parametrize(
    ("mistake", "message"),
    [
        (lambda p: p.item(0), "Unknown item 0"),
        (lambda p: p.courier("van"), "Unknown courier 'van'"),
        (lambda p: p.leg(1, 5), "Unknown item 5"),
        (lambda p: p.total_distance * (1 / 3), "cannot be scaled exactly"),
        (lambda p: p.total_distance <= float("nan"), "finite"),
        (lambda p: p.quantity("q", per_item={4, 3, 2, 1}), "no order"),
        (lambda p: p.int_var(3, 2), "no values"),
        (lambda p: p.int_var(0, 2.5), "whole number"),
        (lambda p: [p.bool_var("a"), p.int_var(0, 1, "a")], "already"),
        (lambda p: p.prefer(True, penalty=-1), "0 or more"),
        (lambda p: p.require(True, name=3), "text"),
        (lambda p: mcp.Problem(p.instance, "longets"), "Did you mean 'longest'"),
        (lambda p: mcp.Problem("stops.dat"), "mcp.read"),
    ],
)
def test_bad_data_is_named(p, mistake, message):
    with pytest.raises(InputError, match=message):
        mistake(p)


def test_expressions_print_as_they_were_written(p):
    c = p.courier(1)
    assert str(c.load - (c.stops + 1) <= 2.5) == "courier(1).load - (courier(1).stops + 1) <= 2.5"
    assert str(c.used.implies(p.item(1).courier != p.item(2).courier)) == (
        "~courier(1).used | (item(1).courier != item(2).courier)"
    )
