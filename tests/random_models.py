"""Small seeded models of the routing IR, with random expression trees, for tests against brute force."""

import random

import numpy as np

from mcpmodel.ir.routing import build
from mcpmodel.ir.routing.evaluate import Evaluation
from mcpmodel.ir.routing.model import Model, Plan, Rule, Variable
from mcpmodel.ir.routing.network import DISTANCE, LOAD, STOPS, Network
from mcpmodel.ir.routing.quantity import Quantity


def random_model(seed, *, n=None, m=None, rules=None, depth=2, variables=None, stretches=False):
    """A model of up to 4 items and 3 couriers, unless told otherwise. About one in nine has no plan.

    `rules` and `variables` are counts. With `stretches`, items may stand for fixed stretches of stops, as
    in a subproblem: DISTANCE has amounts, and STOPS amounts above 1.
    """
    rng = random.Random(seed)
    n = rng.choice([1, 2, 3, 3, 3, 4, 4]) if n is None else n
    m = rng.choice([1, 2, 2, 2, 3]) if m is None else m
    count = rng.choice([0, 0, 1, 2]) if variables is None else variables
    domains = [rng.choice([(0, 1), (0, 1), (0, 2), (-2, 1), (1, 3)]) for _ in range(count)]
    own = tuple(Variable(f"v{index}", lo, hi) for index, (lo, hi) in enumerate(domains))
    witness = random_plan(rng, n, m, own)
    network = _network(rng, witness, n, m, stretches)
    trees = Trees(rng, network, own, witness)
    stated = [*_capacities(rng, trees)]
    for index in range(rng.choice([0, 1, 1, 2, 3]) if rules is None else rules):
        node = trees.familiar() if rng.random() < 0.35 else trees.boolean(rng.randint(0, depth))
        if not trees.seen.value(node) and rng.random() < 0.8:
            node = build.negate(node)
        stated.append(Rule(f"rule {index + 1}", node))
    return Model(network, tuple(stated), trees.objective(depth), own)


def random_plan(rng, n, m, variables=()):
    """A plan that serves every item once, and may break rules."""
    routes = [[] for _ in range(m)]
    for item in rng.sample(range(n), n):
        rng.choice(routes).append(item)
    return Plan(tuple(map(tuple, routes)), tuple(rng.randint(each.lo, each.hi) for each in variables))


def _numbers(rng, shape, lo, hi):
    return np.array([rng.randint(lo, hi) for _ in range(np.prod(shape))], dtype=np.int64).reshape(shape)


def _matrix(rng, n, lo, hi, symmetric):
    cells = _numbers(rng, (n + 1, n + 1), lo, hi)
    if symmetric:
        cells = np.triu(cells) + np.triu(cells).T
    np.fill_diagonal(cells, 0)
    return cells


def _network(rng, witness, n, m, stretches):
    symmetric = rng.random() < 0.5
    legs = _matrix(rng, n, 0, 3, symmetric) > 0 if rng.random() < 0.3 else ~np.eye(n + 1, dtype=bool)
    for route in filter(None, witness.routes):
        if rng.random() < 0.95:
            legs[[n, *route], [*route, n]] = True
    distances = _matrix(rng, n, rng.choice([0, 1]), rng.choice([2, 9, 9, 30]), symmetric)
    quantities = [
        Quantity("distance", _numbers(rng, n, 0, 5 if stretches else 0), distances),
        Quantity("load", _numbers(rng, n, rng.choice([0, 0, 1]), rng.choice([1, 4, 4]))),
        Quantity("stops", _numbers(rng, n, 1, 3 if stretches else 1)),
    ]
    for index in range(rng.choice([0, 1, 1, 2])):
        amounts = _numbers(rng, n, rng.choice([0, 0, -3]), rng.choice([0, 3, 3]))
        own = _matrix(rng, n, rng.choice([0, 0, -3]), 5, symmetric)
        earliest = _numbers(rng, n, rng.choice([0, 0, -4]), 12) if rng.random() < 0.5 else None
        quantities.append(Quantity(f"q{index}", amounts, rng.choice([None, distances, own]), earliest))
    return Network(n, m, legs, tuple(quantities))


def _capacities(rng, trees):
    loads = [trees.network.end(LOAD, courier) for courier in range(trees.network.m)]
    capacities = [max(0, trees.seen.value(load) + rng.choice([0, 0, 1, 2, 3, 9, 9, -1])) for load in loads]
    if rng.random() < 0.5:
        capacities = [max(capacities)] * len(loads)
    for courier, (load, capacity) in enumerate(zip(loads, capacities, strict=True)):
        yield Rule(f"capacity of courier {courier + 1}", build.at_most(load, capacity), builtin=True)


class Trees:
    """Draws nodes. Limits lie near the values under a witness plan, so that they seldom fold away."""

    def __init__(self, rng, network, variables, witness):
        self.rng, self.network = rng, network
        self.variables = [build.variable(index, each.lo, each.hi) for index, each in enumerate(variables)]
        self.seen = Evaluation(network, witness)

    def item(self):
        return self.rng.randrange(self.network.n)

    def courier(self):
        return self.rng.randrange(self.network.m)

    def point(self):
        return self.rng.randrange(self.network.n + 1)

    def quantity(self):
        return self.rng.randrange(len(self.network.quantities))

    def one_of(self, *makers):
        return self.rng.choice(makers)()

    def several(self, maker, depth):
        return [maker(self.rng.randint(0, depth)) for _ in range(self.rng.randint(2, 3))]

    def compared(self, node):
        relation = self.rng.choice([build.at_most, build.at_most, build.at_least, build.equals])
        return relation(node, self.seen.value(node) + self.rng.choice([-2, -1, 0, 0, 0, 1, 2]))

    def boolean(self, depth):
        net, below = self.network, depth - 1
        if depth <= 0:
            return self.one_of(
                lambda: net.leg(self.point(), self.point()),
                lambda: net.serves(self.courier(), self.item()),
                lambda: net.same(self.item(), self.item()),
                lambda: net.used(self.courier()),
                lambda: net.before(self.item(), self.item()),
                lambda: self.compared(self.integer(0)),
                lambda: self.compared(self.integer(0)),
            )
        return self.one_of(
            lambda: build.negate(self.boolean(below)),
            lambda: build.all_of(self.several(self.boolean, below)),
            lambda: build.any_of(self.several(self.boolean, below)),
            lambda: build.implies(self.boolean(below), self.boolean(below)),
            lambda: build.if_else(self.boolean(below), self.boolean(below), self.boolean(below)),
            lambda: self.compared(self.integer(depth)),
            lambda: self.compared(self.integer(depth)),
            lambda: self.compared(build.subtract(self.integer(below), self.integer(below))),
        )

    def integer(self, depth):
        rng, net, below = self.rng, self.network, depth - 1
        if depth <= 0:
            if self.variables and rng.random() < 0.3:
                return rng.choice(self.variables)
            return self.one_of(
                lambda: net.arrival(self.quantity(), self.item()),
                lambda: net.start(self.quantity(), self.item()),
                lambda: net.departure(STOPS, self.item()),
                lambda: net.end(self.quantity(), self.courier()),
                lambda: net.end(self.quantity(), self.courier()),
                lambda: net.total(self.quantity()),
                lambda: net.longest(self.quantity()),
            )
        return self.one_of(
            lambda: build.linear([(rng.randint(-3, 3), x) for x in self.several(self.integer, below)], 1),
            lambda: build.add(self.several(self.boolean, below)),
            lambda: build.product(self.integer(0), self.integer(0)),
            lambda: build.product(self.boolean(below), self.integer(below)),
            lambda: build.maximum(self.several(self.integer, below)),
            lambda: build.minimum([self.integer(below), self.integer(below), build.const(rng.randint(0, 9))]),
            lambda: build.absolute(build.subtract(self.integer(below), self.integer(below))),
            lambda: build.if_else(self.boolean(below), self.integer(below), self.integer(below)),
        )

    def familiar(self):
        """A rule of a kind that `Structure` reads, or one that treats all couriers alike."""
        rng, net, quantity, item = self.rng, self.network, self.quantity(), self.item()
        couriers = range(net.m)
        ends = [net.end(quantity, courier) for courier in couriers]
        limit = max(map(self.seen.value, ends)) + rng.randint(-1, 2)
        arrival = net.start(quantity, item)
        return self.one_of(
            lambda: build.all_of(build.at_most(end, limit) for end in ends),
            lambda: build.at_most(net.longest(quantity), limit),
            lambda: build.at_most(arrival, self.seen.value(arrival) + rng.randint(-1, 2)),
            lambda: build.any_of(net.serves(k, item) for k in rng.sample(couriers, rng.randint(1, net.m))),
            lambda: build.all_of(net.used(courier) for courier in couriers),
            lambda: build.all_of(
                build.implies(net.used(k), build.at_least(net.end(STOPS, k), 2)) for k in couriers
            ),
            lambda: self.compared(build.subtract(build.maximum(ends), build.minimum(ends))),
            lambda: net.same(item, self.item()),
            lambda: net.leg(self.point(), self.point()),
        )

    def objective(self, depth):
        rng, net = self.rng, self.network
        usual = rng.choice([net.total, net.total, net.longest])(DISTANCE)
        fleet = [(rng.randint(0, 9), net.used(k)) for k in range(net.m)]
        return self.one_of(
            lambda: usual,
            lambda: usual,
            lambda: build.linear([(rng.choice([1, 2, -1]), usual), *fleet]),
            lambda: build.linear([(rng.randint(1, 3), net.end(DISTANCE, k)) for k in range(net.m)]),
            lambda: build.linear([(1, usual), (rng.randint(1, 20), self.boolean(depth - 1))]),
            lambda: build.linear([(1, usual), (rng.choice([-2, -1, 1, 2]), self.integer(depth - 1))]),
            lambda: build.times(rng.choice([-1, 1]), self.integer(rng.randint(0, depth))),
        )
