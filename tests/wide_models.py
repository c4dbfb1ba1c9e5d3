"""Small seeded models that use all of the routing IR: optional items, own legs and roads, and steps."""

import itertools
import random
from dataclasses import replace

import numpy as np

from mcpmodel.ir.routing import build
from mcpmodel.ir.routing.evaluate import judge
from mcpmodel.ir.routing.legs import OwnLegs
from mcpmodel.ir.routing.model import Model, Plan, Rule, Variable
from mcpmodel.ir.routing.network import DISTANCE, LOAD, Network
from mcpmodel.ir.routing.quantity import Quantity
from random_models import Trees, random_plan


def wide_model(seed, n=None, m=None):
    rng = random.Random(seed)
    n, m = n or rng.choice([1, 2, 3, 3, 4]), m or rng.choice([1, 2, 2, 3])
    variables = tuple(Variable(f"v{index}", 0, rng.randint(1, 2)) for index in range(rng.choice([0, 0, 1])))
    network = _network(rng, n, m)
    witness = wide_plan(rng, network, variables)
    for _ in range(rng.choice([0, 1, 1, 2])):
        network = _with_steps(rng, WideTrees(rng, network, variables, witness))
    trees = WideTrees(rng, network, variables, witness)
    room = max(trees.seen.value(network.end(LOAD, courier)) for courier in range(m)) + rng.choice([0, 2, 9])
    nodes = [build.at_most(network.end(LOAD, courier), room) for courier in range(m)]
    for _ in range(rng.choice([0, 1, 2, 3])):
        node = trees.familiar() if rng.random() < 0.5 else trees.boolean(rng.randint(0, 2))
        nodes.append(build.negate(node) if not trees.seen.value(node) and rng.random() < 0.8 else node)
    prizes = build.linear((rng.randint(0, 25), build.negate(network.served(item))) for item in range(n))
    rules = tuple(Rule(f"rule {index}", node) for index, node in enumerate(nodes))
    return Model(network, rules, build.add([trees.objective(2), prizes]), variables)


def wide_plan(rng, network, variables=()):
    """A plan that leaves out some optional items, and may break rules."""
    plan = random_plan(rng, network.n, network.m, variables)
    kept = [network.required[item] or rng.random() < 0.7 for item in range(network.n)]
    return replace(plan, routes=tuple(tuple(item for item in route if kept[item]) for route in plan.routes))


def every_plan(model):
    """Each valid plan with its objective, by trying all."""
    network, found = model.network, {}
    domains = [range(each.lo, each.hi + 1) for each in model.variables]
    for count in range(network.n + 1):
        for order in itertools.permutations(range(network.n), count):
            if set(np.flatnonzero(network.required)) <= set(order):
                for cuts in itertools.combinations_with_replacement(range(count + 1), network.m - 1):
                    routes = tuple(order[a:b] for a, b in itertools.pairwise((0, *cuts, count)))
                    for values in itertools.product(*domains):
                        if (verdict := judge(model, plan := Plan(routes, values))).valid:
                            found[plan] = verdict.objective
    return found


def _cells(rng, shape, lo, hi):
    return np.array([rng.randint(lo, hi) for _ in range(np.prod(shape))], dtype=np.int64).reshape(shape)


def _legs(rng, n, m, draw):
    """Shared by all couriers, or by profile, or by terminal."""
    profiles, terminals = rng.choice([(1, 1), (1, 2), (2, 1), (2, 2)])
    ends = [rng.randrange(terminals) for _ in range(m)]
    inner = tuple(draw((n, n)) for _ in range(profiles))
    by_courier = tuple(rng.randrange(profiles) for _ in range(m))
    return OwnLegs(inner, by_courier, draw((terminals, n))[ends], draw((terminals, n))[ends]).shared()


def _network(rng, n, m):
    most = rng.choice([5, 99, 99])
    roads, own_roads = _legs(rng, n, m, lambda shape: _cells(rng, shape, 0, most) > 0)
    np.fill_diagonal(roads, False)
    distances, own = _legs(rng, n, m, lambda shape: _cells(rng, shape, 0, 9))
    quantities = [
        Quantity("distance", _cells(rng, n, 0, rng.choice([0, 0, 3])), distances, own=own),
        Quantity("load", _cells(rng, n, 0, 4)),
        Quantity("stops", _cells(rng, n, 1, 1)),
    ]
    if rng.random() < 0.7:
        lo = rng.choice([0, 0, -2])
        legs, own = _legs(rng, n, m, lambda shape: _cells(rng, shape, lo, 5))
        earliest = _cells(rng, n, 0, 12) if rng.random() < 0.7 else None
        quantities.append(Quantity("time", _cells(rng, n, 0, 2), legs, earliest, own=own))
    optional = _cells(rng, n, 0, 1) > rng.choice([-1, 0, 0, 1])
    return Network(n, m, roads, tuple(quantities), optional if optional.any() else None, own_roads)


def _with_steps(rng, trees):
    """A quantity whose steps only wait, or give anything from -5 to 9."""
    network, waits = trees.network, rng.random() < 0.4
    base = rng.choice(network.quantities)
    base = replace(base.without_steps(), backward=rng.random() < 0.3 and not waits, only_waits=waits)
    base = replace(base, reach=(base.span[0] - 5, base.span[1] + 9))
    wider, index = network.with_quantity(base)

    def held(node):
        return build.minimum([build.maximum([node, build.const(0 if waits else -5)]), build.const(9)])

    def step(item):
        near = rng.choice([network.arrival(trees.quantity(), item), network.serves(trees.courier(), item)])
        other = rng.choice([near, near, build.const(rng.randint(0, 9)), trees.integer(0)])
        if waits:
            return build.maximum([wider.start(index, item), held(other)])
        return held(build.linear([(rng.choice([0, 1, -1]), wider.arrival(index, item)), (1, other)]))

    starts = {item: step(item) for item in range(network.n) if rng.random() < 0.6}
    couriers, read = range(network.m if rng.random() < 0.5 else 0), trees.quantity()
    initial = {k: held(rng.choice([network.end(read, k)] * 5 + trees.variables)) for k in couriers}
    return network.with_quantity(replace(base, starts=starts, initial=initial))[0]


class WideTrees(Trees):
    def quantity(self):
        return self.rng.choice([DISTANCE, super().quantity(), len(self.network.quantities) - 1])

    def boolean(self, depth):
        return self.network.served(self.item()) if self.rng.random() < 0.1 else super().boolean(depth)

    def integer(self, depth):
        node, divisor = super().integer(depth), self.rng.randint(2, 4)
        return self.rng.choice(
            [node] * 8 + [build.floor_divide(node, divisor), build.remainder(node, divisor)]
        )

    def familiar(self):
        net, item = self.network, self.item()
        if self.rng.random() < 0.3:
            start = net.if_served(item, net.departure(self.quantity(), item))
            limit = build.at_most(start, self.seen.value(start) + self.rng.randint(-1, 2))
            return build.implies(net.served(item), self.rng.choice([limit, net.serves(self.courier(), item)]))
        return super().familiar()
