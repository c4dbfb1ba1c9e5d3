"""Seeded random scripts in the shapes that a relaxation keeps, where reading too much makes a bound false.

Limits are on one carried value, at one item or at all, and often hold only under a condition. They are tight
on the witness. Costs are sums over items or couriers of what is carried there.
"""

from fractions import Fraction

from wide_fields import decimal
from wide_scripts import Author


def limit_script(seed):
    return _LimitAuthor("language", f"limits {seed}").script


class _LimitAuthor(Author):
    def _write(self):
        rng = self.rng
        if rng.random() < 0.6 or not self.quantities:
            self._quantity()
        if rng.random() < 0.4:
            self._recurrence()
        for _ in range(rng.choice([0, 1, 1, 2, 2, 3])):
            self._limit()
        if rng.random() < 0.3:
            self._required(self._pick(self._ready_made, f"{self.item()}.before({self.item()})"))
        terms = [self._cost() for _ in range(rng.choice([0, 0, 1, 1, 2]))]
        usual = rng.choice(["p.total_cost"] * 5 + ["p.longest_distance"] + ["0"] * bool(terms))
        self._say(f"p.minimize({' + '.join([usual, *terms])})")

    def _recurrence(self):
        """Mostly one that only adds, with limits that the witness meets."""
        if self.rng.random() < 0.2:
            return super()._recurrence()
        amount = self._pick(
            self.leg_number,
            f"({self.leg_number()} - {self.leg_number()})",
            f"leg.distance * ({self.rng.randint(0, 3)} + leg.on_board)",
            f"mcp.if_else({self.leg_condition()}, {self.leg_number()}, -1)",
        )
        fields = f"'r', {self.rng.choice([0, 0, 3, -2])}, lambda v, leg: v {self.rng.choice('++-')} {amount}"
        trial = self.oracle.value(f"p.recurrence({fields}, lo=0, hi=0)")
        values = [value for courier in self.oracle.couriers for value in trial.along(courier)]
        lo, hi = min(values) - self.rng.choice([0, 50]), max(values) + self.rng.choice([0, 50])
        self._say(f"r = p.recurrence({fields}, lo={decimal(lo)}, hi={decimal(hi)})")
        self.recurrences.append("r")

    def _carried(self):
        """A value with `{0}` for its item or courier, and some of those."""
        rng, quantity, timed = self.rng, self.rng.choice(self.quantities), self.drawn.bounded
        if rng.random() < 0.65:
            value = self._pick(
                *[f"{quantity}.{name}({{0}})" for name in ("arrival", "start", "departure")] * 2,
                *[f"{{0}}.{name}" for name in ("position", "load", "distance", "on_board")],
                *["{0}.start", "{0}.start", "{0}.arrival", "({0}.start - {0}.arrival)"] * timed,
                *[f"{name}.at({{0}})" for name in self.recurrences] * 4,
                f"{quantity}.end({{0}}.courier)",
            )
            return value, self._pick(self.items, self._some(self.items))
        value = self._pick(
            *[f"{quantity}.end({{0}})"] * 2,
            f"{{0}}.{self._courier_figure()}",
            *["{0}.duration", "{0}.start"] * timed,
            *[f"{name}.end({{0}})" for name in self.recurrences] * 3,
            "mcp.sum([(i['litres'] - 1) * {0}.serves(i) for i in p.items])",
        )
        return value, self._pick(self.couriers, self._some(self.couriers))

    def _guard(self, subject):
        own = f"{subject}.served" if subject in self.items else f"{subject}.used"
        a, k = self.item(), self.courier()
        return self._pick(*[own] * 3, f"{a}.served", f"{k}.used", f"{k}.serves({a})", self.fact)

    def _limit(self):
        rng, (value, subjects) = self.rng, self._carried()
        values = [round(Fraction(self.oracle.value(value.format(x))), 4) for x in subjects]
        sign, limit = rng.choice([("<=", max(values)), ("<=", min(values)), (">=", min(values))])
        sign, guarded = "==" if rng.random() < 0.1 else sign, rng.random() < 0.5
        for subject in subjects:
            rule = f"({value.format(subject)} {sign} {decimal(limit)})"
            self._required(f"{self._guard(subject)}.implies({rule})" if guarded else rule)

    def _required(self, rule):
        if self.oracle.value(rule):
            self._say(f"p.require({rule})")

    def _cost(self):
        value, subjects = self._carried()
        due = self._near(value.format(subjects[0]))
        shape = self._pick(
            *["{1}"] * 2,
            *[f"mcp.max([0, {{1}} - {due}])"] * 3,
            f"mcp.max([0, {due} - {{1}}])",
            f"abs({{1}} - {due})",
            f"({{1}} >= {due})",
            "{2} * {1}",
            f"mcp.if_else({{2}}, mcp.max([0, 2 * {{1}} - {due}]), 1)",
        )
        terms = [shape.format(x, value.format(x), self._guard(x)) for x in subjects]
        return f"{self.rng.choice([1, 1, 1, 3, 0.5, -1])} * mcp.sum([{', '.join(terms)}])"
