"""Small seeded problems with random expression trees, each stated in the public API and in plain Python.

The plain side works in fractions, straight from the definitions in the manual. It uses nothing of mcpmodel,
so it also judges the translation, the simplifier and the evaluator.
"""

import itertools
import operator
import random
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any, NamedTuple

import mcpmodel as mcp

COMPARISONS = (operator.le, operator.lt, operator.ge, operator.gt, operator.eq, operator.ne)
#: Items and couriers, and how often each is drawn.
SHAPES = {
    (1, 2): 1,
    (2, 1): 1,
    (2, 2): 4,
    (2, 3): 3,
    (2, 4): 2,
    (3, 1): 3,
    (3, 2): 10,
    (3, 3): 2,
    (4, 1): 2,
    (4, 2): 2,
}


class Tree(NamedTuple):
    """An expression, and the function that gives its value in a `World`."""

    stated: Any
    value: Any


class World(NamedTuple):
    routes: tuple
    values: tuple

    def courier(self, item):
        return next(courier for courier, route in enumerate(self.routes) if item in route)

    def position(self, item):
        return self.routes[self.courier(item)].index(item) + 1


@dataclass
class Running:
    """Something that accumulates along a route."""

    per_item: list
    per_leg: list
    earliest: dict = field(default_factory=dict)
    first: Any = 0

    def along(self, route):
        """(arrival, start, departure) by item, and the value at the end."""
        value, here, at = self.first, -1, {}
        for item in route:
            arrival = value + self.per_leg[here][item]
            start = max(arrival, self.earliest.get(item, arrival))
            value, here = start + self.per_item[item], item
            at[item] = (arrival, start, value)
        return at, value + self.per_leg[here][-1] if route else value

    def at(self, item, moment):
        return lambda world: self.along(world.routes[world.courier(item)])[0][item][moment]

    def end(self, courier):
        return lambda world: self.along(world.routes[courier])[1]

    def ends(self, world):
        return [self.along(route)[1] for route in world.routes]


def decimal(number):
    """A fraction as a user would write it."""
    return int(number) if number == int(number) else float(number)


def joined(stated, value, *trees):
    return Tree(stated(*[x.stated for x in trees]), lambda world: value(*[x.value(world) for x in trees]))


class RandomProblem:
    """`problem` is the API's side. `plans()` is the plain side's answer."""

    def __init__(self, seed):
        self.rng = rng = random.Random(seed)
        self.n, self.m = rng.choices(list(SHAPES), list(SHAPES.values()))[0]
        self.rules, self.preferences, self.domains, self.variables = [], [], [], []
        self.problem = p = mcp.Problem(self._instance())
        for _ in range(rng.choice([0, 0, 1, 2])):
            self._variable()
        self.witness = World(self.witness.routes, tuple(map(rng.choice, self.domains)))
        self.quantities = [(p.clock, self.clock), *[self._quantity() for _ in range(rng.choice([0, 1, 1]))]]
        for _ in range(rng.choice([1, 1, 2, 3]) + (self.n + self.m > 5)):
            rule = self.condition(rng.randint(0, 3))
            if not rule.value(self.witness) and rng.random() < 0.85:
                rule = joined(operator.invert, operator.not_, rule)
            p.require(rule.stated)
            self.rules.append(rule.value)
        for _ in range(rng.choice([0, 0, 1, 2])):
            wish, penalty = self.condition(rng.randint(0, 2)), rng.choice([1, 7, 20, Fraction(5, 2)])
            p.prefer(wish.stated, penalty=decimal(penalty))
            self.preferences.append((wish.value, penalty))
        self._objective()

    def plans(self):
        """By the labels of each valid plan's routes, its best objective."""
        found, best = {}, min if self.sense == 1 else max
        for routes in self._all_routes():
            for values in itertools.product(*self.domains):
                world = World(routes, values)
                if all(rule(world) for rule in self.rules):
                    penalties = sum(penalty for wish, penalty in self.preferences if not wish(world))
                    cost = self.objective(world) + self.sense * penalties
                    key = tuple(tuple(self.labels[item] for item in route) for route in routes)
                    found[key] = best(cost, found.get(key, cost))
        return found

    def _all_routes(self):
        for owners in itertools.product(range(self.m), repeat=self.n):
            shares = [[item for item, owner in enumerate(owners) if owner == k] for k in range(self.m)]
            yield from itertools.product(*map(itertools.permutations, shares))

    def _numbers(self, count, lo, hi):
        unit = self.rng.choice([1, 1, 1, 1, Fraction(1, 2), Fraction(1, 10)])
        return [self.rng.randint(lo, hi) * unit for _ in range(count)]

    def _matrix(self, lo, hi):
        points, mirrored = range(self.n + 1), self.rng.random() < 0.5
        cells = self._numbers(len(points) ** 2, lo, hi)
        places = [[sorted((a, b)) if mirrored else (a, b) for b in points] for a in points]
        return [[cells[a * len(points) + b] * (a != b) for a, b in row] for row in places]

    def _instance(self):
        rng, n, m = self.rng, self.n, self.m
        self.witness = World(rng.choice(list(self._all_routes())), ())
        self.labels = rng.choice([list(range(1, n + 1)), ["d", "c", "b", "a"][:n], [40, 7, 1, 0][:n]])
        free, sizes = [[0] * (n + 1)] * (n + 1), self._numbers(n, 0, 4)
        self.distance = Running([0] * n, self._matrix(rng.choice([0, 1]), rng.choice([3, 9, 20])))
        self.load, self.clock = Running(sizes, free), Running([0] * n, self.distance.per_leg)
        capacities = [load + rng.choice([0, 1, 2, 20, 20]) for load in self.load.ends(self.witness)]
        capacities = rng.choice([capacities, [max(capacities)] * m])
        self.rules.append(lambda world: all(map(operator.le, self.load.ends(world), capacities)))
        distances = [[*map(decimal, row)] for row in self.distance.per_leg]
        for _ in range(rng.choice([0, 0, 0, 1, 2])):
            a, b = rng.sample(range(n + 1), 2)
            distances[a][b] = None
            self.rules.append(lambda world, leg=(a, b): leg not in self._legs(world))
        more = self._times() if rng.random() < 0.3 else {}
        self.fixed, self.rates = [0] * m, [1] * m
        if rng.random() < 0.15:
            self.fixed, self.rates = self._numbers(m, 0, 9), self._numbers(m, 0, 3)
            more.update(fixed_costs=map(decimal, self.fixed), distance_costs=map(decimal, self.rates))
        capacities_given, sizes_given = map(decimal, capacities), map(decimal, sizes)
        return mcp.Instance(capacities_given, sizes_given, distances, item_labels=self.labels, **more)

    def _times(self):
        rng, clock = self.rng, self.clock
        clock.per_item, clock.first = self._numbers(self.n, 0, 3), rng.choice([0, 0, 5])
        clock.per_leg = rng.choice([clock.per_leg, self._matrix(0, 6)])
        clock.earliest = dict(enumerate(rng.choice([0, each]) for each in self._numbers(self.n, 0, 15)))
        starts = [clock.at(item, 1) for item in range(self.n)]
        closes = [start(self.witness) + rng.choice([0, 3, 99]) for start in starts]
        back = max(clock.ends(self.witness)) + rng.choice([0, 4, 99])
        self.rules.append(lambda world: all(x(world) <= y for x, y in zip(starts, closes, strict=True)))
        self.rules.append(lambda world: max(clock.ends(world)) <= back)
        return {
            "service_times": map(decimal, clock.per_item),
            "travel_times": [[*map(decimal, row)] for row in clock.per_leg],
            "depot_window": (clock.first, decimal(back)),
            "time_windows": [(decimal(clock.earliest[i]), decimal(closes[i])) for i in range(self.n)],
        }

    def _legs(self, world):
        return {
            leg for route in world.routes if route for leg in itertools.pairwise((self.n, *route, self.n))
        }

    def _variable(self):
        p, index = self.problem, len(self.domains)
        lo, hi = self.rng.choice([(0, 1), (0, 1), (0, 2), (-2, 1), (3, 3)])
        self.domains.append(range(lo, hi + 1))
        stated = p.bool_var() if (lo, hi) == (0, 1) else p.int_var(lo, hi)
        self.variables.append((Tree(stated, lambda world: world.values[index]), (lo, hi) == (0, 1)))

    def _quantity(self):
        rng, n = self.rng, self.n
        running = Running(self._numbers(n, rng.choice([0, -3]), 3), self._matrix(rng.choice([0, 0, -3]), 4))
        per_leg = [[*map(decimal, row)] for row in running.per_leg]
        if rng.random() < 0.5:
            running.per_leg, per_leg = self.load.per_leg, None
        if rng.random() < 0.4:
            running.earliest = {rng.randrange(n): each for each in self._numbers(2, -2, 8)}
        waits = {self.labels[item]: decimal(each) for item, each in running.earliest.items()}
        per_item = [*map(decimal, running.per_item)]
        return self.problem.quantity("q", per_item=per_item, per_leg=per_leg, earliest=waits), running

    def _cost(self, world, k):
        return self.fixed[k] * bool(world.routes[k]) + self.rates[k] * self.distance.end(k)(world)

    def _objective(self):
        rng, p, kind = self.rng, self.problem, self.rng.random()
        cost = Tree(p.total_cost, lambda world: sum(self._cost(world, k) for k in range(self.m)))
        tree = rng.choice([cost, Tree(p.longest_distance, lambda world: max(self.distance.ends(world)))])
        if kind < 0.3:
            tree = self.number(rng.randint(0, 3))
        elif kind < 0.6:
            tree = joined(operator.add, operator.add, tree, self.number(rng.randint(0, 2)))
        self.sense, self.objective = rng.choice([1, 1, 1, -1]), tree.value
        (p.minimize if self.sense == 1 else p.maximize)(tree.stated)

    def _some(self, draw, depth):
        return [draw(self.rng.randrange(depth)) for _ in range(self.rng.choice([1, 2, 2, 3]))]

    def _compared(self, tree):
        sign = self.rng.choice(COMPARISONS)
        limit = round(Fraction(tree.value(self.witness)), 4) + self.rng.choice(
            [-1, 0, 0, 0, 1, Fraction(1, 2)]
        )
        return Tree(sign(tree.stated, decimal(limit)), lambda world: sign(tree.value(world), limit))

    def _window(self, i):
        (stated, running), opens = self.rng.choice(self.quantities), self.rng.randint(0, 12)
        running.earliest[i] = max(opens, running.earliest.get(i, opens))
        closes, start = opens + self.rng.randint(0, 8), running.at(i, 1)
        return Tree(stated.window(self.labels[i], opens, closes), lambda world: start(world) <= closes)

    def fact(self):
        rng, p = self.rng, self.problem
        i, j, k = rng.randrange(self.n), rng.randrange(self.n), rng.randrange(self.m)
        a, b, places = rng.randrange(self.n + 1), rng.randrange(self.n + 1), (*p.items, p.depot)
        one, other, courier = p.items[i], p.items[j], p.couriers[k]
        if rng.random() < 0.07:
            return self._window(i)
        return rng.choice(
            [
                Tree(p.leg(places[a], places[b]), lambda w: (a, b) in self._legs(w)),
                Tree(courier.serves(one), lambda w: i in w.routes[k]),
                Tree(one.courier != courier, lambda w: i not in w.routes[k]),
                Tree(one.courier == other.courier, lambda w: w.courier(i) == w.courier(j)),
                Tree(
                    mcp.all_different([one.courier, other.courier, courier]),
                    lambda w: len({w.courier(i), w.courier(j), k}) == 3,
                ),
                Tree(
                    one.before(other),
                    lambda w: w.courier(i) == w.courier(j) and w.position(i) < w.position(j),
                ),
                Tree(courier.used, lambda w: len(w.routes[k]) > 0),
                *[variable for variable, boolean in self.variables if boolean],
            ]
        )

    def figure(self, k=None):
        """An observable number; with `k`, one of that courier."""
        rng, p, i = self.rng, self.problem, self.rng.randrange(self.n)
        item, (stated, running) = p.items[i], rng.choice(self.quantities)
        if k is not None or rng.random() < 0.4:
            return rng.choice(self._courier_figures(rng.randrange(self.m) if k is None else k))
        return rng.choice(
            [
                *[Tree(item.position, lambda w: w.position(i))] * 2,
                Tree(item.load, self.load.at(i, 2)),
                Tree(item.distance, self.distance.at(i, 0)),
                Tree(item.arrival, self.clock.at(i, 0)),
                Tree(item.start, self.clock.at(i, 1)),
                Tree(stated.arrival(item), running.at(i, 0)),
                Tree(stated.start(item), running.at(i, 1)),
                Tree(stated.departure(item), running.at(i, 2)),
                Tree(stated.total, lambda w: sum(running.ends(w))),
                Tree(stated.longest, lambda w: max(running.ends(w))),
                Tree(p.total_distance, lambda w: sum(self.distance.ends(w))),
                Tree(p.longest_distance, lambda w: max(self.distance.ends(w))),
                *[variable for variable, _ in self.variables] * 3,
            ]
        )

    def _courier_figures(self, k):
        courier, (stated, running) = self.problem.couriers[k], self.quantities[-1]
        return [
            Tree(courier.load, self.load.end(k)),
            Tree(courier.distance, self.distance.end(k)),
            Tree(courier.stops, lambda w: len(w.routes[k])),
            Tree(courier.end, self.clock.end(k)),
            Tree(courier.duration, lambda w: self.clock.end(k)(w) - self.clock.first),
            Tree(courier.cost, lambda w: self._cost(w, k)),
            Tree(stated.end(courier), running.end(k)),
        ]

    def fleet(self):
        """One figure of every courier, which leaves equal couriers equal."""
        which = self.rng.randrange(7)
        return [self._courier_figures(k)[which] for k in range(self.m)]

    def condition(self, depth):
        rng = self.rng
        if depth == 0:
            return self.fact() if rng.random() < 0.6 else self._compared(self.figure())

        def below():
            return self.condition(rng.randrange(depth))

        def both(sign, draw):
            return joined(sign, sign, draw(), draw())

        def over(stated, value, trees):
            return joined(lambda *xs: stated(xs), lambda *xs: value(xs), *trees)

        return rng.choice(
            [
                lambda: joined(operator.invert, operator.not_, below()),
                lambda: both(rng.choice([operator.and_, operator.or_, operator.xor, operator.eq]), below),
                lambda: both(rng.choice([operator.and_, operator.or_, operator.xor, operator.le]), below),
                lambda: joined(lambda a, b: a.implies(b), lambda a, b: not a or b, below(), below()),
                lambda: over(mcp.any, any, self._some(self.condition, depth)),
                lambda: over(mcp.all, all, self._some(self.condition, depth)),
                lambda: over(
                    mcp.all_different, lambda xs: len(set(xs)) == len(xs), self._some(self.number, depth)
                ),
                lambda: joined(mcp.if_else, lambda c, a, b: a if c else b, below(), below(), below()),
                lambda: both(rng.choice(COMPARISONS), lambda: self.number(rng.randrange(depth))),
                lambda: self._compared(self.number(depth)),
                lambda: self._compared(self.number(depth)),
            ]
        )()

    def number(self, depth):
        rng = self.rng
        if depth == 0:
            return self.figure()
        constant = rng.choice([-3, -1, 0, 2, 5, Fraction(1, 2), Fraction(-3, 10)])
        given, sign = decimal(constant), rng.choice([operator.add, operator.sub, operator.mul])
        stated, value = rng.choice([(mcp.sum, sum), (mcp.min, min), (mcp.max, max)])

        def below():
            return self.number(rng.randrange(depth))

        def over(trees):
            return joined(lambda *xs: stated(xs), lambda *xs: value(xs), *trees)

        return rng.choice(
            [
                lambda: joined(lambda x: sign(x, given), lambda x: sign(x, constant), below()),
                lambda: joined(lambda x: sign(given, x), lambda x: sign(constant, x), below()),
                lambda: joined(operator.sub, operator.sub, below(), below()),
                lambda: joined(operator.mul, operator.mul, self.figure(), self.figure()),
                lambda: joined(sign, sign, self.condition(depth - 1), below()),
                lambda: joined(lambda a, b: abs(a - b), lambda a, b: abs(a - b), below(), below()),
                lambda: joined(lambda x: -x / 4, lambda x: -Fraction(x) / 4, below()),
                lambda: joined(lambda x: (x - 2) ** 2, lambda x: (x - 2) ** 2, self.figure()),
                lambda: joined(
                    mcp.if_else, lambda c, a, b: a if c else b, self.condition(depth - 1), below(), below()
                ),
                lambda: over(self._some(self.number, depth)),
                lambda: over(self._some(self.condition, depth)),
                lambda: over(self.fleet()),
            ]
        )()
