"""Tiny random instances that mix all the fields, as the arguments of `Instance`."""

from fractions import Fraction

#: Items and couriers, and how often each is drawn.
SHAPES = {(1, 2): 1, (2, 1): 2, (2, 2): 6, (2, 3): 2, (3, 1): 6, (3, 2): 10, (3, 3): 1, (4, 1): 2, (4, 2): 2}
UNITS = (1, 1, 1, 1, Fraction(1, 2), Fraction(1, 10))


def decimal(number):
    """A fraction as a user would write it."""
    return int(number) if number == int(number) else float(number)


class RandomInstance:
    """Each field comes with about the chance `share`. With `waits`, there are few times to choose from."""

    def __init__(self, rng, share, waits):
        self.rng, self.share = rng, share
        self.n, self.m = rng.choices(list(SHAPES), list(SHAPES.values()))[0]
        n = self.n
        flexible, self.equal = self._has(0.6), rng.random() < 0.35
        self.depots = ["north", "south", "east"][: 1 + self._has(1.3) * rng.choice([1, 1, 1, 2])]
        self.labels = rng.choice([[1, 2, 3, 4], ["z", "y", "x", "w"], [40, 7, 1, 0]])[:n]
        #: Whether some times are decisions. The unit is then the finest of the clock's data.
        self.decides = waits or flexible
        self.tick = rng.choice([1, 1, 1, Fraction(1, 10)] if self.decides else UNITS)
        self.slowest, self.day = (2, rng.choice([7, 7, 9, 11])) if self.decides else (6, rng.choice([19, 31]))
        self.case = {"item_labels": self.labels, "depot_labels": self.depots}
        self._loads()
        self._roads()
        self._times(closes=waits or self.tick != 1)
        if flexible:
            self.case["flexible_start"] = True
        self._fleet()
        if self._has(1.2):
            self.case["unserved_penalties"] = [rng.choice([None, None, 0, 2.5, 6, 20]) for _ in range(n)]
        self.case["item_attributes"] = {
            "cold": [rng.random() < 0.5 for _ in range(n)],
            "zone": rng.choices(["old town", "docks"], k=n),
            "litres": self.numbers(n, 0, 4),
        }
        self.case["courier_attributes"] = {
            "cooled": self._each(lambda: rng.random() < 0.5),
            "pace": self._each(lambda: rng.choice([1, 1, 2])),
        }
        #: Whether rules can read times: not where a departure has no latest value.
        self.bounded = not flexible or "depot_window" in self.case

    def numbers(self, count, lo, hi, unit=None):
        unit = unit or self.rng.choice(UNITS)
        return [decimal(self.rng.randint(lo, hi) * unit) for _ in range(count)]

    def time(self, lo, hi):
        return decimal(self.rng.randint(lo, hi) * self.tick)

    def window(self, narrowest=0):
        opens = self.rng.randint(0, self.day * 2 // 3)
        closes = opens + self.rng.randint(narrowest, self.day // 2)
        return [decimal(opens * self.tick), decimal(closes * self.tick)]

    def matrix(self, lo, hi, unit=None):
        points, mirrored = range(self.n + len(self.depots)), self.rng.random() < 0.4
        cells = self.numbers(len(points) ** 2, lo, hi, unit)
        places = [[sorted((a, b)) if mirrored else (a, b) for b in points] for a in points]
        return [[cells[a * len(points) + b] if a != b else 0 for a, b in row] for row in places]

    def _has(self, weight=1):
        return self.rng.random() < weight * self.share

    def _each(self, draw):
        """For each courier. They are often equal, so that there are symmetries to break or to miss."""
        return (
            [draw()] * self.m if self.equal and self.rng.random() < 0.85 else [draw() for _ in range(self.m)]
        )

    def _loads(self):
        rng, case, unit = self.rng, self.case, self.rng.choice(UNITS)
        case["sizes"] = self.numbers(self.n, 0, 4, unit)
        case["capacities"] = self._each(lambda: decimal(rng.choice([3, 4, 5, 6, 8, 20]) * unit))
        if self._has():
            case["pickups"] = self.numbers(self.n, 0, 4, rng.choice([unit, unit, Fraction(unit) / 2]))
        if self.n > 1 and self._has(0.8):
            pairs = dict.fromkeys(tuple(rng.sample(self.labels, 2)) for _ in range(rng.choice([1, 1, 2])))
            pairs = [(a, b) for a, b in pairs if (b, a) not in pairs]
            case["shipments"] = [[a, b, *self.numbers(1, 0, 3, unit)] for a, b in pairs]
        if self._has(1.1):
            case["reloads"] = self._each(lambda: rng.choice([0, 1, 1, 2]))
            case["reload_time"] = self.time(0, self.slowest // 2)

    def _roads(self):
        rng, case = self.rng, self.case
        timed = rng.random() < 0.5

        def distances():
            least = rng.choice([0, 1])
            drawn = self.matrix(least, rng.choice([3, 9, 20])) if timed else self._travel_times()
            for _ in range(rng.choice([0, 0, 0, 0, 1, 2])):
                a, b = rng.sample(range(len(drawn)), 2)
                drawn[a][b] = None
            return drawn

        case["distances"] = distances()
        if timed:
            case["travel_times"] = self._travel_times()
        if self._has(0.8):
            bike = {"distances": distances()}
            if rng.random() < 0.4:
                bike["travel_times"] = self._travel_times()
            case["profiles"] = {"bike": bike}
            case["courier_profiles"] = self._each(lambda: rng.choice(["bike", "bike", None]))

    def _travel_times(self):
        return self.matrix(self.rng.choice([0, 0, 1]), self.slowest, self.tick)

    def _times(self, closes):
        rng, case, n = self.rng, self.case, self.n

        def windows():
            first, later = self.window(), self.rng.randint(self.day // 2 + 1, self.day) * self.tick
            early = [self.time(0, 1), self.time(1, self.day // 3)]
            return rng.choice([None, first, [early, [decimal(later), decimal(later + 2 * self.tick)]]])

        if closes or rng.random() < 0.6:
            case["depot_window"] = [rng.choice([0, 0, self.time(1, 2)]), decimal(self.day * self.tick)]
        if rng.random() < 0.4:
            case["service_times"] = self.numbers(n, 0, self.slowest // 2, self.tick)
        if self._has(1.2):
            case["time_windows"] = [windows() for _ in range(n)]
        if self._has(0.8):
            case["release_times"] = [rng.choice([0, self.time(1, self.day // 2)]) for _ in range(n)]
        if self._has():
            long = [self.time(0, self.day // 3), self.time(self.day // 2, self.day + 2)]
            case["shifts"] = self._each(lambda: rng.choice([None, long, long, self.window()]))
        if self._has(0.7):
            case["max_durations"] = self._each(lambda: rng.choice([None, self.time(self.day // 3, self.day)]))

    def _fleet(self):
        rng, case = self.rng, self.case
        if len(self.depots) > 1 and rng.random() < 0.85:
            case["starts"] = self._each(lambda: rng.choice(self.depots))
        if self._has(1.3):
            case["ends"] = self._each(lambda: rng.choice([None, *self.depots]))
        if self._has(0.4):
            far = max(x for row in case["distances"] for x in row if x is not None)
            case["max_distances"] = self._each(lambda: rng.choice([None, round(far * rng.choice([2, 3]), 1)]))
        if self._has(0.7):
            case["fixed_costs"] = self._each(lambda: rng.choice([0, 1.5, 7]))
            case["distance_costs"] = self._each(lambda: rng.choice([0, 0.5, 1, 1, 2]))
