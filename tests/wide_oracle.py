"""An interpreter of the modelling language in plain Python, which judges a script by brute force.

A script is the arguments of an `Instance` and some lines that state rules on a problem `p`. The same lines
run on mcpmodel and on the stand-ins here, where an expression is just its value in the plan at hand.
Nothing of mcpmodel is used.
"""

import ast
import itertools
import math
from fractions import Fraction
from functools import cache, lru_cache
from types import SimpleNamespace
from typing import NamedTuple

from wide_routes import INF, NOBODY, Fleet, exact
from wide_rules import Rules


class Script(NamedTuple):
    case: dict
    lines: list

    def preamble(self):
        """Items are a, b, c, ..., couriers k1, k2, ..., and depots d1, d2, ..."""
        n, m, depots = len(self.case["sizes"]), len(self.case["capacities"]), self.case.get("depot_labels")
        couriers, depots = (f"k{k + 1}" for k in range(m)), (f"d{d + 1}" for d in range(len(depots or [0])))
        return f"{', '.join([*'abcdefg'[:n], *couriers, *depots])} = *p.items, *p.couriers, *p.depots"

    def __str__(self):
        arguments = ", ".join(f"{key}={value!r}" for key, value in self.case.items())
        return "\n".join([f"p = mcp.Problem(mcp.Instance({arguments}))", self.preamble(), *self.lines])


class World(NamedTuple):
    """All that a plan decides."""

    routes: tuple
    drives: tuple
    values: tuple

    @property
    def labels(self):
        return tuple(tuple(item.label for item in route) for route in self.routes)

    @property
    def reloads(self):
        return [list(drive.reloads) for drive in self.drives]


class _Plainly(ast.NodeTransformer):
    """Gives `~`, `implies`, `/` and decimals their meaning on plain values, and defers what is stated."""

    def visit_UnaryOp(self, node):
        self.generic_visit(node)
        return ast.UnaryOp(ast.Not(), node.operand) if isinstance(node.op, ast.Invert) else node

    def visit_Constant(self, node):
        return _call("exact", node) if isinstance(node.value, float) else node

    def visit_BinOp(self, node):
        self.generic_visit(node)
        return _call("Fraction", node.left, node.right) if isinstance(node.op, ast.Div) else node

    def visit_Call(self, node):
        self.generic_visit(node)
        name = getattr(node.func, "attr", None)
        if name == "implies":
            return ast.Compare(node.func.value, [ast.LtE()], node.args)
        if name in ("require", "prefer", "penalize", "minimize", "maximize"):
            node.args[0] = ast.Lambda(ast.arguments([], [], None, [], [], None, []), node.args[0])
        return node


def _call(name, *arguments):
    return ast.Call(ast.Name(name, ast.Load()), list(arguments), [])


@lru_cache(1000)
def _compiled(text, mode):
    return compile(ast.fix_missing_locations(_Plainly().visit(ast.parse(text, mode=mode))), text, mode)


def _lookup(table, index, default=None):
    entries = table.items() if isinstance(table, dict) else enumerate(table)
    return next((value for key, value in entries if key == index), default)


def _all_different(values):
    return all(a != b for a, b in itertools.combinations(values, 2))


class Quantity:
    def __init__(self, p, per_item, per_leg, earliest):
        self.p, self.per_item, self.per_leg, self.earliest = p, per_item, per_leg, earliest

    def _along(self, courier):
        """(arrival, start, departure) by item, and the value at the end."""
        value, at = 0, {}
        for leg in courier.legs:
            value += self.per_leg[leg.origin.index][leg.destination.index] if self.per_leg else 0
            if not (item := leg.destination).is_depot:
                start = max(value, self.earliest.get(item, value))
                at[item] = value, start, start + self.per_item[item.index]
                value = at[item][2]
        return at, value

    def _at(self, item):
        return self._along(item.courier)[0].get(item, (0, 0, 0))

    def arrival(self, item):
        return self._at(item)[0]

    def start(self, item):
        return self._at(item)[1]

    def departure(self, item):
        return self._at(item)[2]

    def end(self, courier):
        return self._along(courier)[1]

    @property
    def total(self):
        return sum(map(self.end, self.p.couriers))

    @property
    def longest(self):
        return max(map(self.end, self.p.couriers))

    def window(self, item, opens, closes):
        if self.p.stating:
            self.earliest[item] = max(opens, self.earliest.get(item, opens))
        return not item.served or opens <= self.start(item) <= closes


class Clock(Quantity):
    def __init__(self, p):
        self.p, self.earliest = p, p.fleet.earliest

    def _at(self, item):
        return item.arrival, item.start, item.leaving

    def end(self, courier):
        return courier.end

    def allow_waiting(self, at=None, until=None, step=None):
        fleet = self.p.fleet
        for place in fleet.named.values() if at is None else at:
            known = fleet.waits.get(place, (fleet.unit, INF))
            fleet.waits[place] = step or known[0], known[1] if until is None else until

    def define(self, travel=None, service=None, until=None):
        fleet = self.p.fleet
        fleet.travel, fleet.service = travel or fleet.travel, service or fleet.service
        fleet.until = INF if until is None else until


class Recurrence(NamedTuple):
    initial: object
    step: object

    def along(self, courier):
        """The value at the start, and after each leg."""
        initial = self.initial(courier) if callable(self.initial) else self.initial
        return list(itertools.accumulate(courier.legs, self.step, initial=initial))

    def at(self, item):
        places = [leg.destination for leg in item.courier.legs]
        return self.along(item.courier)[places.index(item) + 1] if item.served else 0

    def end(self, courier):
        return 0 if courier is NOBODY else self.along(courier)[-1]


class Oracle:
    """It is also the `p` of its script."""

    def __init__(self, script):
        self.fleet = fleet = Fleet(script.case)
        self.items, self.couriers, self.depots = fleet.items, fleet.couriers, fleet.depots
        self.depot, self.clock, self.stating = fleet.depots[0], Clock(self), False
        self.rules, self.preferences, self.charges, self.domains = [], [], [], {}
        self.sense, self.objective = 1, lambda: self.total_cost
        functions = {each.__name__: each for each in (sum, min, max, any, all)}
        functions |= {"if_else": lambda c, a, b: a if c else b, "lookup": _lookup}
        mcp = SimpleNamespace(**functions, all_different=_all_different, rules=Rules)
        self.names = {"p": self, "mcp": mcp, "exact": cache(exact), "Fraction": Fraction}
        self.run(script.preamble(), *script.lines)

    def run(self, *lines):
        for line in lines:
            exec(_compiled(line, "exec"), self.names)

    def value(self, text):
        """In the world that was entered last."""
        return eval(_compiled(text, "eval"), self.names)

    def enter(self, world):
        self.fleet.enter(world.drives)
        self.names.update(zip(self.domains, world.values, strict=False))

    def choices(self):
        """For each way to share out the items, each courier's ways to drive its route."""
        drives = cache(self.fleet.drives)
        return [(routes, list(map(drives, self.couriers, routes))) for routes in self.fleet.shares()]

    def count(self, choices):
        return sum(math.prod(map(len, [*drives, *self.domains.values()])) for _, drives in choices)

    def plans(self):
        """By the labels of each valid plan's routes: all its valid worlds, each with its objectives."""
        found = {}
        for routes, drives in self.choices():
            for chosen in itertools.product(*drives):
                for values in itertools.product(*self.domains.values()):
                    self.enter(world := World(routes, chosen, values))
                    if all(rule() for rule in self.rules):
                        found.setdefault(world.labels, []).append((self._objectives(), world))
        return found

    def best(self, worlds):
        """The best objectives among some of those that `plans` lists, or `None`."""
        return (min if self.sense == 1 else max)((objectives for objectives, _ in worlds), default=None)

    def _objectives(self):
        levels = self.objective()
        *first, last = levels if isinstance(levels, list) else [levels]
        penalties = [item.penalty for item in self.items if not item.served]
        penalties += [penalty for wish, penalty in self.preferences if not wish()]
        return *first, last + self.sense * (sum(penalties) + sum(charge() for charge in self.charges))

    def _stated(self, expression):
        """Evaluates it once, so that its windows can set their waits."""
        self.stating = True
        expression()
        self.stating = False
        return expression

    # The API of a problem.

    def require(self, rule, name=None):
        self.rules.append(self._stated(rule))

    def prefer(self, wish, penalty):
        self.preferences.append((self._stated(wish), penalty))

    def penalize(self, charge):
        self.charges.append(self._stated(charge))

    def minimize(self, objective):
        self.sense, self.objective = 1, self._stated(objective)

    def maximize(self, objective):
        self.sense, self.objective = -1, self._stated(objective)

    def allow_unserved(self, items, penalty=0):
        for item in items:
            item.penalty = penalty

    def bool_var(self, name):
        self.domains[name] = (False, True)
        return False

    def int_var(self, lo, hi, name):
        self.domains[name] = range(lo, hi + 1)
        return lo

    def quantity(self, name, per_item, per_leg=None, earliest=None):
        return Quantity(self, per_item, per_leg, earliest or {})

    def recurrence(self, name, initial, step, lo, hi):
        carried = Recurrence(initial, step)
        self.rules.append(lambda: all(lo <= x <= hi for c in self.couriers for x in carried.along(c)[1:]))
        return carried

    def leg(self, a, b):
        return any(leg.origin == a and leg.destination == b for c in self.couriers for leg in c.legs)

    def distance(self, a, b):
        return 0 if None in (a.index, b.index) else self.fleet.case["distances"][a.index][b.index]

    @property
    def total_distance(self):
        return sum(courier.distance for courier in self.couriers)

    @property
    def longest_distance(self):
        return max(courier.distance for courier in self.couriers)

    @property
    def total_cost(self):
        return sum(courier.cost for courier in self.couriers)
