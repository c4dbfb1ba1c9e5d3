"""Holds what the public API says of a script against the plain Python of `wide_oracle`."""

import random
import warnings

import mcpmodel as mcp
from verdicts import PATIENCE
from wide_oracle import Oracle


def _floats(values):
    return [float(value) for value in values]


class Comparison:
    """`probes` are expressions to read off each result, beside its times and variables.

    With `stated`, the API is given those lines in place of the script's.
    """

    def __init__(self, script, probes=(), stated=None):
        self.script, self.oracle, self.names = script, Oracle(script), {"mcp": mcp}
        self.plans = self.oracle.plans()
        self.best = self.oracle.best(each for worlds in self.plans.values() for each in worlds)
        times = [f"p.items[{i}].start" for i in range(len(self.oracle.items))]
        times += [f"p.couriers[{k}].duration" for k in range(len(self.oracle.couriers))]
        # With no closing, the oracle tries only the departures that can shorten a route.
        timed = "depot_window" in script.case or not script.case.get("flexible_start")
        self.probes = [*probes, *self.oracle.domains, *times * timed]
        with warnings.catch_warnings(action="ignore"):
            exec(str(script._replace(lines=stated or script.lines)), self.names)
            self.expressions = [eval(probe, self.names) for probe in self.probes]
        self.problem = self.names["p"]

    def optimum(self, backend, formulation=None, strategy="direct"):
        with warnings.catch_warnings(action="ignore"):
            result = self.problem.solve(backend, strategy, PATIENCE, threads=1, formulation=formulation)
        self.hold_proof(result)

    def hold_proof(self, result):
        """The status, the objectives, the bound and all figures of the plan."""
        assert result.status == ("optimal" if self.plans else "infeasible"), f"{result.status}: {self.best}"
        if self.plans:
            self._hold(result, self.best)
            assert result.bound == result.objective, f"the bound is {result.bound}"

    def search(self, backend, strategy, seconds):
        """Whether a search that need not end in a proof reaches the optimum."""

        def is_best(result):
            return result.routes is not None and list(result.objectives) == _floats(self.best or [])

        with warnings.catch_warnings(action="ignore"):
            result = self.problem.solve(backend, strategy, seconds, threads=1, callback=is_best)
        self.hold_claims(result)
        return is_best(result)

    def hold_claims(self, result):
        """Its plan is valid, and its status and bound are true."""
        assert result.status != "infeasible" or not self.plans, f"infeasible: {self.best}"
        if result.routes is not None:
            self._hold(result, self.best if result.status == "optimal" else None)
        if self.plans and result.bound is not None and len(self.best) == 1:
            sense, best = self.oracle.sense, float(self.best[0])
            assert sense * result.bound <= sense * best, f"the bound {result.bound} passes {best}"

    def all_plans(self, backend, formulation=None):
        with warnings.catch_warnings(action="ignore"):
            listed = self.problem.plans(backend, formulation=formulation, time_limit=PATIENCE)
        self.hold_plans(listed)

    def hold_plans(self, listed):
        found = {tuple(map(tuple, routes)) for routes in listed}
        assert len(found) == len(listed), "a plan is listed twice"
        assert found == self.plans.keys(), (
            f"wrongly listed: {found - self.plans.keys()}; missed: {self.plans.keys() - found}"
        )

    def checks(self, count=2):
        """`check` on some valid and some invalid routes, with and without their reloads."""
        rng = random.Random(0)
        shares = [
            tuple(tuple(x.label for x in route) for route in each) for each in self.oracle.fleet.shares()
        ]
        for group in (list(self.plans), [routes for routes in shares if routes not in self.plans]):
            for routes in rng.sample(group, min(count, len(group))):
                self._check(routes, None)
                if "reloads" in self.script.case:
                    self._check(routes, [[r for r in range(1, len(x)) if rng.random() < 0.4] for x in routes])

    def _check(self, routes, reloads):
        worlds = [each for each in self.plans.get(routes, []) if reloads in (None, each[1].reloads)]
        with warnings.catch_warnings(action="ignore"):
            check = self.problem.check([list(x) for x in routes], reloads=reloads, time_limit=PATIENCE)
        assert check.ok == bool(worlds), f"check({routes}, reloads={reloads}) says: {check}"
        if worlds:
            assert tuple(map(tuple, check.result.routes)) == routes
            assert reloads in (None, [list(each) for each in check.result.reloads])
            self._hold(check.result, self.oracle.best(worlds))

    def _hold(self, result, best):
        """Some valid world has the result's routes, reloads, objectives and values."""
        routes, reloads = tuple(map(tuple, result.routes)), [list(each) for each in result.reloads]
        plan, objectives = f"{routes} with reloads {reloads}", list(result.objectives)
        worlds = [each for each in self.plans.get(routes, []) if each[1].reloads == reloads]
        assert worlds, f"{plan} is not valid"
        assert best is None or objectives == _floats(best), f"{plan} has {objectives}, not {_floats(best)}"
        assert result.objective == objectives[-1]
        served = {label for route in routes for label in route}
        assert list(result.unserved) == [x.label for x in self.oracle.items if x.label not in served]
        values, nearest = _floats(result.value(self.expressions)), None
        for world in (world for levels, world in worlds if _floats(levels) == objectives):
            self.oracle.enter(world)
            pairs = zip(self.probes, values, _floats(map(self.oracle.value, self.probes)), strict=True)
            wrong = [f"{probe} is {given}, not {true}" for probe, given, true in pairs if given != true]
            nearest = wrong if nearest is None else min(nearest, wrong, key=len)
            if not wrong:
                return
        raise AssertionError(f"on {plan}: {nearest or f'no way to drive it has {objectives}'}")
