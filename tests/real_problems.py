"""Small seeded problems in the magnitudes of real data, stated in the public API and in plain Python.

Metres, kilograms with decimals, money, fuel and penalties of a million, with limits that one plan meets or
misses by a single unit of the last decimal. The plain side works in fractions, with nothing of mcpmodel.
"""

import itertools
import math
import random
from fractions import Fraction

import mcpmodel as mcp

#: Items and couriers, and how often each is drawn.
SHAPES = {(2, 7): 1, (3, 1): 1, (3, 2): 6, (3, 3): 3, (4, 1): 2, (4, 2): 8, (4, 3): 1, (5, 1): 1}
#: The largest value, and the decimals: kilometres, metres, and either to a finer unit.
LENGTHS = [(300, 3), (300, 4), (2_000_000, 0), (70_000, 3), (1500, 6)]
WEIGHTS = [(900, 1), (900, 3), (24_000, 2), (5_000_000, 0), (24_000, 4)]
VANS = [997, 1201, 1499, 2003, 787, 1103, 3511]


def decimal(number):
    """A fraction as a user would write it."""
    return int(number) if number == int(number) else float(number)


def decimals(numbers):
    return [decimals(each) if isinstance(each, list) else decimal(each) for each in numbers]


class RealProblem:
    """`problem` is the API's side. `plans()` is the plain side's answer."""

    def __init__(self, seed):
        self.rng = rng = random.Random(seed)
        self.n, self.m = rng.choices(list(SHAPES), list(SHAPES.values()))[0]
        self.witness = rng.choice(list(self._all_routes()))
        self.rules, self.charges = [], []
        self.problem = p = mcp.Problem(self._instance())
        for rule in rng.sample(
            [self._range, self._freight, self._fill, self._spread], rng.choice([0, 0, 1, 2])
        ):
            rule()
        kinds = [self._total, self._longest, self._money, self._money, self._fuel, self._kg_km, self._balance]
        kinds += [self._fullest, self._pallets, self._overtime, self._lateness]
        stated, self.cost = (self._fullest if self.m == 7 else rng.choice(kinds))()
        for _ in range(rng.choice([0, 0, 1, 2])):
            self._penalty()
        self.sense = rng.choice([1] * 9 + [-1])
        p.minimize(stated) if self.sense == 1 else p.maximize(-stated)

    def plans(self):
        """By the labels of each valid plan's routes, its best objective."""
        return {
            tuple(tuple(item + 1 for item in route) for route in routes): self.sense
            * (self.cost(routes) + sum(charge(routes) for charge in self.charges))
            for routes in self._all_routes()
            if all(rule(routes) for rule in self.rules)
        }

    def _all_routes(self):
        for owners in itertools.product(range(self.m), repeat=self.n):
            shares = [[item for item, owner in enumerate(owners) if owner == k] for k in range(self.m)]
            yield from itertools.product(*map(itertools.permutations, shares))

    def _number(self, most, places):
        return Fraction(self.rng.randint(1, int(most * 10**places)), 10**places)

    def _near(self, value, places):
        """A limit that the value just meets, just misses, or meets with room."""
        unit = Fraction(1, 10**places)
        spare = self.rng.choice([0, 0, 1, -1, value / unit // 7, value / unit // 2])
        return max(0, math.ceil(value / unit) + spare) * unit

    def _matrix(self, most, places):
        """Stops all over, or close together and far from the depot. Each way differs a little, or not."""
        rng, spread = self.rng, self.rng.choice([1, 1, Fraction(1, 400)])
        points = [[self._number(most * spread / 2, places) for _ in "xy"] for _ in range(self.n)]
        points.append([self._number(most / 2, places) for _ in "xy"])
        noise = rng.choice([0, 3, 500])
        return [
            [
                (a != b) * (abs(a[0] - b[0]) + abs(a[1] - b[1]) + Fraction(rng.randint(0, noise), 10**places))
                for b in points
            ]
            for a in points
        ]

    def _instance(self):
        rng, (far, self.length_places), (heavy, places) = self.rng, *map(self.rng.choice, (LENGTHS, WEIGHTS))
        self.distances = self._matrix(far, self.length_places)
        self.sizes = [self._number(rng.choice([heavy] * 5 + [1]), places) for _ in range(self.n)]
        self.capacities = [max(1, self._near(self.load(route), places)) for route in self.witness]
        if self.m == 7:
            self.capacities = [van * max(1, heavy // 1000) for van in VANS]
        elif rng.random() < 0.4:
            self.capacities = [rng.choice([max(self.capacities), sum(self.sizes)])] * self.m
        self.rules.append(lambda x: all(self.load(r) <= c for r, c in zip(x, self.capacities, strict=True)))
        self.service, self.opens, self.times = [0] * self.n, [0] * self.n, self.distances
        more = self._windows() if rng.random() < 0.3 else {}
        return mcp.Instance(*decimals([self.capacities, self.sizes, self.distances]), **more)

    def _windows(self):
        """Minutes in thousandths, or the seconds of a week."""
        most, places = self.rng.choice([(700, 3), (150_000, 0)])
        self.times = self._matrix(most, places)
        self.service = [self._number(most / 10, places) for _ in range(self.n)]
        self.opens = [self.rng.choice([0, self._number(2 * most, places)]) for _ in range(self.n)]
        starts = self.starts(self.witness)
        closes = [max(self.opens[i], self._near(starts[i], places)) for i in range(self.n)]
        self.rules.append(lambda x: all(start <= closes[i] for i, start in self.starts(x).items()))
        return {
            "travel_times": decimals(self.times),
            "service_times": decimals(self.service),
            "time_windows": [(decimal(a), decimal(b)) for a, b in zip(self.opens, closes, strict=True)],
        }

    def load(self, route):
        return sum(self.sizes[item] for item in route)

    def length(self, route):
        return sum(self.distances[a][b] for a, b in itertools.pairwise((-1, *route, -1)))

    def starts(self, routes):
        found = {}
        for route in routes:
            now = 0
            for a, b in itertools.pairwise((-1, *route)):
                found[b] = max(now + self.times[a][b], self.opens[b])
                now = found[b] + self.service[b]
        return found

    def _limit(self, stated, value, places):
        """A cap on a figure of each route, near the witness's."""
        most = self._near(max(map(value, self.witness)), places)
        self.problem.require(stated(courier) <= most for courier in self.problem.couriers)
        self.rules.append(lambda routes: all(value(route) <= most for route in routes))

    def _range(self):
        self._limit(lambda c: c.distance, self.length, self.length_places)

    def _freight(self):
        self._limit(lambda c: c.load * c.distance, lambda r: self.load(r) * self.length(r), 0)

    def _fill(self):
        share, p = Fraction(self.rng.choice([125, 333, 617]), 1000), self.problem
        p.require(c.used.implies(c.load / c.capacity >= decimal(share)) for c in p.couriers)
        self.rules.append(
            lambda x: all(self.load(r) >= share * c for r, c in zip(x, self.capacities, strict=True) if r)
        )

    def _spread(self):
        def gap(routes):
            return abs(self.length(routes[0]) - self.length(routes[-1]))

        most, couriers = self._near(gap(self.witness), self.length_places), self.problem.couriers
        self.problem.require(abs(couriers[0].distance - couriers[-1].distance) <= most)
        self.rules.append(lambda routes: gap(routes) <= most)

    def _penalty(self):
        rng, p = self.rng, self.problem
        (i, j), penalty = rng.sample(range(self.n), 2), rng.choice([10**6, 10**6, 10**9, Fraction(4999, 100)])
        stated, holds = rng.choice(
            [
                (p.items[i].position == 2, lambda x: any(route[1:2] == (i,) for route in x)),
                (p.items[i].courier != p.items[j].courier, lambda x: not any({i, j} <= {*r} for r in x)),
                (p.couriers[0].load <= decimal(self.sizes[i]), lambda x: self.load(x[0]) <= self.sizes[i]),
            ]
        )
        p.prefer(stated, penalty=decimal(penalty))
        self.charges.append(lambda routes: 0 if holds(routes) else penalty)

    def _total(self):
        return self.problem.total_distance, lambda routes: sum(map(self.length, routes))

    def _longest(self):
        return self.problem.longest_distance, lambda routes: max(map(self.length, routes))

    def _money(self):
        prices = [(self._number(300, 2), self._number(2, 3)) for _ in range(self.m)]
        prices = self.rng.choice([prices, prices[:1] * self.m])
        pairs = zip(decimals([*map(list, prices)]), self.problem.couriers, strict=True)
        return mcp.sum(fixed * c.used + rate * c.distance for (fixed, rate), c in pairs), lambda routes: sum(
            fixed + rate * self.length(r) for (fixed, rate), r in zip(prices, routes, strict=True) if r
        )

    def _fuel(self):
        p, empty, laden = self.problem, self._number(Fraction(1, 2), 4), self._number(Fraction(1, 10**5), 7)

        def litres(route):
            legs = enumerate(itertools.pairwise((-1, *route, -1)))
            return sum(self.distances[a][b] * (empty + laden * self.load(route[k:])) for k, (a, b) in legs)

        carried = mcp.sum(item.size * item.distance for item in p.items)
        return decimal(empty) * p.total_distance + decimal(laden) * carried, lambda x: sum(map(litres, x))

    def _kg_km(self):
        price = self.rng.choice([1, self._number(1, 5)])
        stated = decimal(price) * mcp.sum(c.load * c.distance for c in self.problem.couriers)
        return stated, lambda routes: price * sum(self.load(r) * self.length(r) for r in routes)

    def _balance(self):
        def cost(routes):
            lengths = [*map(self.length, routes)]
            return sum(lengths) + 10 * (max(lengths) - min(lengths))

        driven = [c.distance for c in self.problem.couriers]
        return self.problem.total_distance + 10 * (mcp.max(driven) - mcp.min(driven)), cost

    def _fullest(self):
        stated = mcp.max(c.load / c.capacity for c in self.problem.couriers)
        return stated, lambda x: max(
            Fraction(self.load(r)) / c for r, c in zip(x, self.capacities, strict=True)
        )

    def _pallets(self):
        """Each courier pays for whole pallets, which a variable counts."""
        p, price, (stated, cost) = self.problem, self._number(90, 2), self._money()
        pallet = math.ceil(sum(self.sizes) * 10 / self.rng.randint(2, 30)) / Fraction(10)
        counts = [p.int_var(0, 30) for _ in p.couriers]
        p.require(c.load <= decimal(pallet) * count for c, count in zip(p.couriers, counts, strict=True))
        return stated + decimal(price) * mcp.sum(
            counts
        ), lambda routes: cost(routes) + price * sum(math.ceil(self.load(route) / pallet) for route in routes)

    def _overtime(self):
        """A variable of a wide range pays for each whole unit by which a route is too long."""
        p, price, free = self.problem, self._number(5, 3), self.length(self.witness[0]) // 2
        extras = [p.int_var(0, 10**8) for _ in p.couriers]
        p.require(c.distance <= int(free) + extra for c, extra in zip(p.couriers, extras, strict=True))
        return p.total_distance + decimal(price) * mcp.sum(extras), lambda routes: sum(
            far + price * max(0, math.ceil(far - free)) for far in map(self.length, routes)
        )

    def _lateness(self):
        p, price, (stated, cost) = self.problem, self._number(40, 2), self._money()
        due = {item: start // 2 for item, start in self.starts(self.witness).items()}
        late = mcp.sum(mcp.max(0, p.items[item].start - int(time)) for item, time in due.items())
        return (
            stated + decimal(price) * late,
            lambda routes: (
                cost(routes)
                + price * sum(max(0, start - due[item]) for item, start in self.starts(routes).items())
            ),
        )
