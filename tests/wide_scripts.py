"""Seeded random scripts: a tiny instance with random rules, preferences and an objective, as text.

The kind "fields" mixes the instance's fields with sums along routes and the rules made of them. The kind
"language" adds waiting, clocks of one's own, chosen places, recurrences and objectives in order. Limits are
drawn near the values of one plan, the witness, so that rules bind and most scripts have a plan.
"""

import random
from fractions import Fraction

from wide_fields import RandomInstance, decimal
from wide_oracle import Oracle, Script, World

KINDS = ("fields", "language")
COMPARISONS = ("<=", "<", ">=", ">", "==", "!=")
#: Plans to try, counting reloads, times and the values of variables.
MOST_WORLDS = 800


def random_script(kind, seed):
    """A script, and some expressions to read off its plans."""
    author = Author(kind, seed)
    probes = [draw(depth) for draw in (author.number, author.condition) for depth in (0, 0, 1)]
    # A window that is in no rule makes nobody wait, so it has no one meaning.
    return author.script, [probe for probe in probes if "window(" not in probe]


class Author:
    def __init__(self, kind, seed):
        self.rng = random.Random(f"{kind} {seed}")
        self.language = kind == "language"
        while not self._begin():
            pass
        self.quantities = ["p.clock"] * self.drawn.bounded
        self._write()

    def _write(self):
        rng = self.rng
        if rng.random() < 0.4 or not self.quantities:
            self._quantity()
        for _ in range(rng.choice([0, 0, 1, 1, 2]) * self.language):
            self._recurrence()
        for _ in range(rng.choice([0, 1, 1, 1, 2, 3])):
            rule = self.condition(rng.randint(0, 2))
            self._say(f"p.require({'~' * (not self.oracle.value(rule) and rng.random() < 0.97)}{rule})")
        for _ in range(rng.choice([0, 0, 1, 2])):
            self._say(f"p.prefer({self.condition(rng.randint(0, 2))}, {rng.choice([1, 7, 20, 2.5])})")
        if self.language and self.drawn.bounded and rng.random() < 0.12:
            time, price = self.drawn.time(0, self.drawn.day // 2), rng.choice([1, 3, 0.5])
            self._say(f"mcp.rules.{rng.choice(['lateness', 'overtime'])}(p, {time}, {price})")
        if self.language and rng.random() < 0.08:
            self._say(f"p.penalize({self.number(1)})")
        self._objective()

    def _say(self, line):
        self.script.lines.append(line)
        self.oracle.run(line)
        if self.witness:
            self.oracle.enter(self.witness)

    def _pick(self, *choices):
        """One of them. A function is called only once it is picked, and a false choice is none."""
        choice = self.rng.choice([each for each in choices if each])
        return choice() if callable(choice) else choice

    def _some(self, things):
        return self.rng.sample(things, self.rng.randint(1, len(things)))

    # What decides the worlds.

    def _begin(self):
        """Draws the instance, the clock and the variables. Whether they leave few enough plans, and some."""
        rng, waits = self.rng, self.language and self.rng.random() < 0.35
        self.drawn = drawn = RandomInstance(
            rng, rng.choice([0, 0.15, 0.3] if self.language else [0.2, 0.45]), waits
        )
        self.script, self.witness = Script(drawn.case, []), None
        self.oracle = oracle = Oracle(self.script)
        self.items, self.couriers = list("abcd"[: drawn.n]), [f"k{k + 1}" for k in range(drawn.m)]
        self.depots = [f"d{d + 1}" for d in range(len(drawn.depots))]
        self.integers, self.booleans, self.recurrences = [], [], []
        for name in ["x", "y"][: rng.choice([0, 0, 0, 1, 1, 2 - drawn.decides])]:
            lo, hi = rng.choice([(0, 1), (0, 1), (0, 2), (-2, 1), (3, 3)])
            (self.booleans if hi - lo == 1 else self.integers).append(name)
            self._say(f"{name} = p.{'bool_var(' if hi - lo == 1 else f'int_var({lo}, {hi}, '}name={name!r})")
        if "unserved_penalties" not in drawn.case and rng.random() < 0.12:
            self._say(f"p.allow_unserved({_list(self._some(self.items))}, {rng.choice([0, 4, 7.5])})")
        if self.language and drawn.bounded and rng.random() < 0.25:
            self._define()
        if waits:
            self._pick(*[self._allow_waiting] * 3, self._waiting_rule)
        if self.language and rng.random() < 0.05:
            self._state(f"mcp.rules.one_of(p, {_list(self._some(self.items))})")
        choices = oracle.choices()
        count, possible = oracle.count(choices), [choice for choice in choices if all(choice[1])]
        if count > MOST_WORLDS or (len(possible) < 2 and rng.random() < 0.98):
            return False
        if possible:
            routes, drives = rng.choice(possible)
            values = tuple(map(rng.choice, oracle.domains.values()))
            self.witness = World(routes, tuple(map(rng.choice, drives)), values)
        oracle.enter(self.witness or World((), (), ()))
        return all(rule() for rule in oracle.rules) or rng.random() < 0.03

    def _state(self, condition):
        self._say(
            self._pick(f"p.require({condition})", f"p.prefer({condition}, {self.rng.choice([2.5, 20])})")
        )

    def _waiting_rule(self):
        drawn, pair = self.drawn, _list(self.rng.sample(self.items, min(2, self.drawn.n)))
        self._state(
            self._pick(
                f"mcp.rules.driver_break(p, {drawn.time(1, 2)}, {drawn.window()})",
                f"mcp.rules.synchronised(p, {pair}, {drawn.time(0, 2)})",
                *[drawn.case.get("shipments") and f"mcp.rules.max_ride(p, {drawn.time(0, 3)})"] * 4,
            )
        )

    def _allow_waiting(self):
        rng, drawn = self.rng, self.drawn
        given = {
            "at": rng.random() < 0.5 and _list(self._some(self.items + self.depots)),
            "until": rng.random() < 0.3 and drawn.time(drawn.day // 2, drawn.day),
            "step": rng.random() < 0.4 and drawn.time(1, 3),
        }
        self._say(f"p.clock.allow_waiting({_arguments(given)})")

    def _define(self):
        rng, drawn, tick = self.rng, self.drawn, decimal(self.drawn.tick)

        def delay():
            return drawn.time(1, drawn.slowest // 2)

        def travel():
            rush, hour = drawn.time(1, drawn.day // 2), drawn.time(2, drawn.day // 2)
            return self._pick(
                f"leg.time + mcp.if_else(leaving {rng.choice(['<', '>='])} {rush}, {delay()}, 0)",
                f"leg.time * mcp.lookup({rng.choices([0, 1, 2], k=2)}, leaving // {hour}, default=1)",
                f"mcp.max([leg.time, {rush} - leaving])",
                f"leg.time + leaving % {drawn.time(2, 3)}",
                "leg.time * leg.courier['pace']",
                lambda: f"leg.time + {delay()} * {self.leg_condition()}",
            )

        def service():
            return self._pick(
                f"{tick} * item.courier['pace']",
                f"{tick} * (item.position % 2)",
                f"mcp.if_else(item.previous['cold'], {delay()}, 0)",
                f"{delay()} * item.next.is_depot",
                f"{delay()} * (item.on_board >= 2)",
                f"{delay()} * (item.start >= {drawn.time(1, drawn.day // 2)})",
            )

        if "depot_window" in drawn.case and rng.random() < 0.15:
            factors = {drawn.time(0, drawn.day // 2): rng.choice([0, 1, 2, 2]) for _ in range(2)}
            return self._say(f"mcp.rules.travel_by_hour(p, {factors})")
        parts, ends = rng.choice([1, 1, 2, 3]), "depot_window" not in drawn.case or rng.random() < 0.2
        given = {
            "travel": parts & 1 and f"lambda leaving, leg: {travel()}",
            "service": parts & 2 and f"lambda item: {service()}",
            "until": ends and drawn.time(drawn.day * 2 // 3, drawn.day),
        }
        self._say(f"p.clock.define({_arguments(given)})")

    # What is carried along a route.

    def _quantity(self):
        rng, drawn = self.rng, self.drawn
        given = {
            "per_item": drawn.numbers(drawn.n, rng.choice([0, -3]), 3),
            "per_leg": rng.random() < 0.5 and drawn.matrix(rng.choice([0, 0, -3]), 4),
            "earliest": rng.random() < 0.3 and f"{{{self.item()}: {drawn.numbers(1, -2, 8)[0]}}}",
        }
        self._say(f"q = p.quantity('q', {_arguments(given)})")
        self.quantities.append("q")

    def _recurrence(self):
        rng, name = self.rng, "rs"[len(self.recurrences)]
        initial, amount, reset = rng.choice([0, 0, 3, 10, -2, 0.5]), self.leg_number, self.leg_condition
        step = self._pick(
            lambda: f"v {rng.choice('+-')} {amount()}",
            lambda: f"mcp.if_else({reset()}, {initial}, v) {rng.choice('+-')} {amount()}",
            lambda: f"mcp.if_else({reset()}, {amount()}, v + {amount()})",
            lambda: f"mcp.{rng.choice(['min', 'max'])}([v + {rng.randint(-1, 1)}, {amount()}])",
            lambda: f"v // 2 + {amount()}",
            lambda: f"(v + {amount()}) % {rng.choice([2, 3, 2.5])}",
            lambda: f"{rng.choice([-1, 2])} * v + {amount()}",
            lambda: f"abs(v - {amount()})",
            lambda: f"mcp.if_else(v >= {rng.randint(1, 5)}, 0, v + {amount()})",
            lambda: f"v + {amount()} * {amount()}",
            amount,
        )
        first = self._pick(*[str(initial)] * 5, "lambda k: k.capacity")
        fields = f"{name!r}, {first}, lambda v, leg: {step}"
        trial = self.oracle.value(f"p.recurrence({fields}, lo=0, hi=0)")
        values = [value for courier in self.oracle.couriers for value in trial.along(courier)]
        lo, hi = min(values) - rng.choice([0, 1, 10]), max(values) + rng.choice([0, 1, 10])
        self._say(f"{name} = p.recurrence({fields}, lo={decimal(lo)}, hi={decimal(hi)})")
        self.recurrences.append(name)

    def leg_condition(self):
        end = self.rng.choice(["leg.origin", "leg.destination"])
        return self._pick(
            f"{end}['cold']",
            f"{end}.is_depot",
            f"({end} {self.rng.choice(['==', '!='])} {self.place()})",
            f"(leg.courier == {self.courier()})",
            "leg.courier['cooled']",
            f"(leg.on_board >= {self.rng.randint(1, 3)})",
            self.witness and self.booleans and self.booleans[0],
        )

    def leg_number(self):
        end = self.rng.choice(["leg.origin", "leg.destination"])
        return self._pick(
            *["leg.distance"] * 2,
            "leg.time",
            "leg.on_board",
            f"{end}.size",
            f"{end}['litres']",
            "leg.courier['pace']",
            "leg.courier.capacity",
            "(0.5 * leg.distance)",
            "1",
            self.integers and self.integers[0],
        )

    # Leaves.

    def item(self):
        return self.rng.choice(self.items)

    def courier(self):
        return self.rng.choice(self.couriers)

    def place(self):
        return self.rng.choice(self.items + self.depots)

    def driver(self):
        """A courier, or in the wider language an item's."""
        return f"{self.item()}.courier" if self.language and self.rng.random() < 0.4 else self.courier()

    def chosen_place(self):
        ends = [f"{self.driver()}.{end}" for end in ("first", "last")]
        return self._pick(f"{self.item()}.next", f"{self.item()}.previous", *ends)

    def fact(self):
        rng, a, b, k = self.rng, self.item(), self.item(), self.courier()
        if self.language and rng.random() < 0.35:
            return self._pick(
                f"({self.chosen_place()} {rng.choice(['==', '!='])} {self.place()})",
                f"({self.chosen_place()} == {self.place()})",
                f"({self.chosen_place()} == {self.chosen_place()})",
                f"{self.chosen_place()}.is_depot",
                f"{self.chosen_place()}['cold']",
                f"{a}.courier['cooled']",
                f"({self.chosen_place()}['zone'] == {self.drawn.case['item_attributes']['zone'][0]!r})",
                f"{a}.courier.serves({b})",
                self._window,
            )
        return self._pick(
            *[f"p.leg({self.place()}, {self.place()})" for _ in range(2)],
            f"{self.driver()}.used",
            f"{k}.serves({a})",
            f"({a}.courier != {k})",
            f"({a}.courier {rng.choice(['==', '!='])} {b}.courier)",
            f"mcp.all_different([{a}.courier, {b}.courier, {k}])",
            f"{a}.before({b})",
            f"{a}.served",
            self._window,
            *[self._ready_made] * 4,
            *self.booleans,
        )

    def _window(self):
        quantity, opens = self.rng.choice(self.quantities), self.rng.randint(0, 6)
        span = self.drawn.window(1) if quantity == "p.clock" else (opens, opens + self.rng.randint(0, 6))
        return f"{quantity}.window({self.item()}, {span[0]}, {span[1]})"

    def _ready_made(self):
        rng, items, timed = self.rng, self._some(self.items), self.drawn.bounded
        listed, many, cut = _list(items), len(items) > 1, rng.randint(1, max(1, len(items) - 1))
        groups = f"groups={_list([_list(items[:cut]), _list(items[cut:])])}"
        fleet = rng.choice(["", "", f", couriers={_list(self._some(self.couriers))}"])

        def near(figure):
            return max(0, self._near(f"{self.courier()}.{figure}"))

        kind, fields = self._pick(
            *[many and (kind, listed) for kind in ("together", "apart", "before", "consecutive")],
            *[(kind, _list(items[:2])) for kind in ("first", "last")],
            ("forbid_leg", _list(rng.sample(self.items + self.depots[:1], 2))),
            ("only_couriers", f"{listed}, {_list(self._some(self.couriers))}"),
            ("pinned_start", f"{self.courier()}, {listed}"),
            timed and ("time_window", "{}, {}, {}".format(_list(items[:2]), *self.drawn.window(1))),
            *[(kind, f"{rng.randint(1, 2)}{fleet}") for kind in ("min_stops", "max_stops", "max_couriers")],
            ("use_all", fleet[2:]),
            ("max_distance", f"{near('distance')}{fleet}"),
            timed and ("max_duration", f"{near('duration')}{fleet}"),
            ("min_load", f"{near('load')}{fleet}"),
            ("capacity", f"'litres', {rng.choice([0.5, 2, 4, 5])}{fleet}"),
            ("balance_load", f"{rng.choice([0, 0.5, 2])}{fleet}"),
            ("balance_distance", f"{rng.choice([0, 1.5, 5])}{fleet}"),
            *[many and (kind, groups) for kind in ("incompatible", "class_order")],
            many and ("max_zones", f"1, {groups}"),
        )
        return f"mcp.rules.{kind}(p, {fields})"

    def figure(self):
        rng, a, quantity = self.rng, self.item(), self.rng.choice(self.quantities)
        if self.language and rng.random() < 0.4:
            return self._new_figure()
        if self.drawn.bounded and rng.random() < (0.35 if self.drawn.decides else 0.1):
            return self._pick(f"{a}.start", f"{a}.start", f"{a}.arrival", f"{self.driver()}.start")
        return self._pick(
            *[lambda: f"{self.driver()}.{self._courier_figure()}"] * 5,
            f"{quantity}.end({self.driver()})",
            *[f"{a}.{name}" for name in ("position", "position", "load", "distance", "on_board", "on_board")],
            *[f"{quantity}.{name}({a})" for name in ("arrival", "start", "departure")],
            f"{quantity}.{rng.choice(['total', 'longest'])}",
            f"p.{rng.choice(['total_distance', 'longest_distance', 'total_cost'])}",
            *(self.integers + self.booleans) * 3,
        )

    def _courier_figure(self):
        return self._pick("load", "distance", "stops", "cost", *["end", "duration"] * self.drawn.bounded)

    def _new_figure(self):
        rng, a, roads = self.rng, self.item(), "None" not in str(self.drawn.case["distances"])
        ends = [self.chosen_place(), rng.choice([self.place(), self.place(), self.chosen_place()])]
        table = self.drawn.numbers(self.drawn.n + 1, -2, 9)
        return self._pick(
            f"{self.chosen_place()}.size",
            f"{self.chosen_place()}['litres']",
            roads and "p.distance({}, {})".format(*rng.sample(ends, 2)),
            roads and f"p.distance({a}, {a}.next)",
            f"mcp.lookup({{{self.courier()}: 4}}, {a}.courier, default=-1)",
            f"mcp.lookup({{{self.place()}: 2.5}}, {self.chosen_place()}, default=1)",
            f"{a}.courier.capacity",
            f"{a}.courier['pace']",
            f"mcp.lookup({table}, {self._pick(a + '.position', 'k1.stops')})",
            *[f"{name}.at({a})" for name in self.recurrences] * 3,
            *[f"{name}.end({self.driver()})" for name in self.recurrences] * 2,
        )

    # Trees.

    def _near(self, number):
        value = round(Fraction(self.oracle.value(number)), 4)
        return decimal(value + self.rng.choice([-1, 0, 0, 0, 1, Fraction(1, 2)]))

    def _compared(self, number):
        return f"({number} {self.rng.choice(COMPARISONS)} {self._near(number)})"

    def _several(self, draw, depth):
        return _list([draw(self.rng.randrange(depth)) for _ in range(self.rng.choice([1, 2, 2, 3]))])

    def condition(self, depth):
        rng = self.rng
        if depth == 0:
            return self.fact() if rng.random() < 0.55 else self._compared(self.figure())

        def below():
            return self.condition(rng.randrange(depth))

        def number():
            return self.number(rng.randrange(depth))

        return self._pick(
            lambda: f"(~{below()})",
            *[lambda: f"({below()} {rng.choice(['&', '|', '|', '^', '=='])} {below()})"] * 2,
            lambda: f"{below()}.implies({below()})",
            lambda: f"mcp.{rng.choice(['any', 'all'])}({self._several(self.condition, depth)})",
            lambda: f"mcp.all_different([{number()}, {number()}])",
            lambda: f"mcp.if_else({below()}, {below()}, {below()})",
            *[lambda: f"({number()} {rng.choice(COMPARISONS)} {number()})"] * 2,
            *[lambda: self._compared(self.number(depth))] * 2,
        )

    def number(self, depth):
        rng = self.rng
        if depth == 0:
            return self.figure()
        constant, sign = rng.choice([-3, -1, 2, 5, 0.5, -0.3]), rng.choice("+-*")
        over = f"mcp.{rng.choice(['sum', 'min', 'max'])}"

        def below():
            return self.number(rng.randrange(depth))

        def lookup():
            index = below()
            entries = [self._pick(below, str(constant), "7") for _ in range(rng.randint(1, 3))]
            keys = dict.fromkeys(self._near(index) for _ in entries)
            table = "{" + ", ".join(f"{key}: {x}" for key, x in zip(keys, entries, strict=False)) + "}"
            default = self._pick(below, "0", "-4")
            return f"mcp.lookup({rng.choice([table, _list(entries)])}, {index}, default={default})"

        def divided():
            return f"({below()} {rng.choice(['//', '%'])} {rng.choice([1, 2, 2, 3, 0.5, 1.5])})"

        return self._pick(
            lambda: f"({constant} {sign} {below()})",
            lambda: f"({below()} - {below()})",
            lambda: f"({self.figure()} * {self.figure()})",
            lambda: f"({self.condition(depth - 1)} {sign} {below()})",
            lambda: f"abs({below()} - {below()})",
            lambda: f"(-{below()} / 4)",
            lambda: f"mcp.if_else({self.condition(depth - 1)}, {below()}, {below()})",
            lambda: f"{over}({self._several(rng.choice([self.number, self.condition]), depth)})",
            lambda: f"{over}([k.{self._courier_figure()} for k in p.couriers])",
            *[lookup, divided] * 2 * self.language,
        )

    def _objective(self):
        rng = self.rng

        def level():
            usual = rng.choice(["p.total_cost", "p.total_cost", "p.longest_distance"])
            return self._pick(
                usual, *[lambda: self.number(rng.randint(0, 2))] * 2, lambda: f"{usual} + {self.number(1)}"
            )

        if self.language and rng.random() < 0.2:
            counts = ["mcp.sum([k.used for k in p.couriers])", "mcp.sum([~i.served for i in p.items])"]
            levels = [self._pick(level, level, *counts), *[level() for _ in range(rng.choice([1, 1, 2]))]]
            self._say(f"p.{rng.choice(['minimize', 'minimize', 'maximize'])}({_list(levels)})")
        elif rng.random() < 0.8:
            self._say(f"p.{rng.choice(['minimize', 'minimize', 'maximize'])}({level()})")


def _list(texts):
    return f"[{', '.join(texts)}]"


def _arguments(given):
    return ", ".join(f"{name}={value}" for name, value in given.items() if value)
