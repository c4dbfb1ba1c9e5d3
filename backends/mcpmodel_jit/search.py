"""Drives the engine: a first plan, then coolings of growing length, which share plans and routes."""

from __future__ import annotations

import math
import random
import time
from dataclasses import replace

import numpy as np

from mcpmodel.backend.incumbent import Incumbent
from mcpmodel.ir.routing.model import Plan
from mcpmodel_jit.elimination import eliminate
from mcpmodel_jit.engine.annealing import COMPLETE
from mcpmodel_jit.engine.state import COST, FAR, GUIDE, ROADS, SAMPLES, TINY, TOTALS
from mcpmodel_jit.layout import Layout
from mcpmodel_jit.machine import Machine
from mcpmodel_jit.options import JitOptions

#: Seconds between two looks at the clock.
_SLICE = 0.02
#: The processor's seconds before compiling begins: for a tiny problem, and for one that has no plan yet.
_UNCOMPILED, _UNCOMPILED_WITHOUT_PLAN = 0.5, 1.5
#: The temperatures of one cooling, the iterations of the first for each item, and how the next one grows.
_STAGES, _FIRST_STEPS, _GROWTH = 64, 30, 4
#: From this part of a strict cooling on, and of a loose one, the search stays near valid plans.
_STRICT, _LOOSE = 0.35, 0.85
#: In so many iterations at a time, a plan with fewer couriers is sought.
_ATTEMPT = 256
#: The share of the time that checking plans may take.
_CHECKING = 0.1
#: The routes of plans within so many usual losses of the best go to the pool.
_POOLED = 1.0


class Search:
    """Without `compiling`, the engine runs as Python to the end."""

    def __init__(self, incumbent: Incumbent, options: JitOptions, seed: int, compiling: bool = True) -> None:
        self._compiling = compiling
        self._incumbent, self._options, self._rng = incumbent, options, random.Random(seed)
        self._reduction = eliminate(incumbent.model)
        self._layout = Layout(self._reduction)
        self.machine = Machine(self._layout, seed)
        self._n = incumbent.model.network.n
        self._left = options.iterations or math.inf
        self._began = time.thread_time()
        self._next_offer, self._offered, self._batch = 0.0, math.inf, 1
        #: What an iteration usually loses, and what one of the milder ones does.
        self._usual = self._mild = 0.0
        #: A weight at which a unit of violation costs more than any insertion.
        self._first_weight = 0.0

    def run(self) -> None:
        incumbent, machine, model = self._incumbent, self.machine, self._incumbent.model
        values = tuple(min(max(0, x.lo), x.hi) if not x.is_time else x.lo for x in model.variables)
        self._prepare()
        machine.load(incumbent.plan or incumbent.start or Plan(((),) * model.network.m, values))
        machine.run(COMPLETE)
        self._offer()
        self._price_detours()
        self._advance(2 * self._n)
        self._measure()
        length, is_strict = _FIRST_STEPS * self._n, True
        while self._left and not incumbent.done:
            began, before = time.monotonic(), machine.state.iterations
            self._cool(length, is_strict)
            if self._options.iterations is None:
                room = incumbent.seconds * (machine.state.iterations - before) / (time.monotonic() - began)
            else:
                room = self._left
            length = min(_GROWTH * length, self._options.steps * self._n)
            # Some problems gain by long ways through invalid plans, and others lose. The last is strict.
            is_strict = not is_strict or room < 2 * length
            length = max(int(room / max(int(room / length), 1)), 1) if room < 2 * length else length
        self._offer()

    def _prepare(self) -> None:
        """At first a unit of violation costs more than any insertion, so that a valid plan comes early."""
        state, arrays, pricing = self.machine.state, self.machine.arrays, self._layout.pricing
        objective, longest = self._reduction.model.objective, float(np.abs(arrays["legs"]).max()) + 1
        spread = float(objective.hi - objective.lo) + 1
        if not pricing.is_priced:
            self._set_rate(pricing.peak_rate / 4 or 0.1 * spread / self._n / longest)
        self._first_weight = weight = 2 * max(
            2 * arrays["rate"].max() * longest,
            np.abs(pricing.prize).max(),
            pricing.fixed.max(),
            spread / self._n,
        )
        arrays["weights"][COST], arrays["weights"][ROADS:TOTALS] = 1, weight
        state.least_weight, state.most_weight = min(weight, 1) * 1e-4, 1e3 * max(weight, spread)
        state.removals, state.pool_cutoff = self._options.removals, -FAR
        state.searched_count = self._layout.searched[self._n <= TINY or not pricing.rising]

    def _set_rate(self, rate: float) -> None:
        self.machine.arrays["rate"][:] = rate
        self.machine.arrays["weights"][GUIDE] = 0 if self._layout.pricing.guide is None else rate

    def _price_detours(self) -> None:
        """Where the objective has no price for them, they get a share of what the present plan costs."""
        arrays, pricing = self.machine.arrays, self._layout.pricing
        share = 0.5 if pricing.guide is None else 0.1 * 5 ** self._rng.random()
        if pricing.peak_rate and not pricing.is_priced:
            self._set_rate(2 * share * pricing.peak_rate / max(int(np.count_nonzero(arrays["length"])), 1))
        elif not pricing.is_priced:
            served = float(np.abs(pricing.prize[arrays["owner"] >= 0]).sum())
            cost = served or abs(float(arrays["cells"][COST]))
            self._set_rate(share * max(cost, 1) / max(float(np.abs(arrays["driven"]).sum()), 1))

    def _measure(self) -> None:
        """Finds the scale of the temperatures from what iterations lose."""
        self.machine.state.sample_count = 0
        for _ in range(4):
            self._advance(min(SAMPLES // 2, 10 * self._n))
        samples = self.machine.arrays["samples"][: self.machine.state.sample_count]
        mild, usual = np.quantile(samples, [0.15, 0.5]).tolist() if len(samples) else (1.0, 1.0)
        self._usual, self._mild = usual, min(usual, 4 * mild)

    def _cool(self, length: int, is_strict: bool) -> None:
        incumbent, machine, rigid = self._incumbent, self.machine, sorted(self._layout.program.rigid)
        machine.arrays["rigid"][rigid] = is_strict
        if is_strict:
            machine.arrays["weights"][rigid] = np.maximum(
                machine.arrays["weights"][rigid], self._first_weight
            )
        self._offer()
        while self._spare_courier(length):
            pass
        if incumbent.plan is not None:
            machine.load(incumbent.plan)
            machine.run(COMPLETE)
        else:
            machine.state.searched_count = self._layout.searched[1]
        self._price_detours()
        hot, cold = self._options.hot * self._usual, self._options.cold * self._mild
        length, began, seconds = int(min(length, self._left)), time.monotonic(), 0.98 * incumbent.seconds
        step, done = max(1, min(length // _STAGES, 2000)), 0
        while done < length and not incumbent.done:
            progress = done / length
            if self._options.iterations is None:
                progress = max(progress, (time.monotonic() - began) / seconds)
                step = max(1, min(length // _STAGES, 4 * self._batch))
            machine.state.careful = progress >= (_STRICT if is_strict else _LOOSE)
            machine.state.temperature = hot * (cold / hot) ** min(progress, 1)
            if incumbent.on_routes is not None and incumbent.objective is not None:
                machine.state.pool_cutoff = incumbent.objective + _POOLED * self._usual
            self._advance(min(step, length - done))
            done += step
        self._offer()
        self._share_routes()

    def _spare_courier(self, length: int) -> bool:
        """Seeks a plan with a courier less, where one costs much beside its driving. Whether that gained."""
        incumbent, machine, arrays = self._incumbent, self.machine, self.machine.arrays
        plan, before, m = incumbent.plan, incumbent.objective, incumbent.model.network.m
        if plan is None or self._n <= TINY or not arrays["fixed"].any():
            return False
        machine.load(plan)
        dear = [k for k in range(m) if 2 * arrays["fixed"][k] > arrays["rate"][k] * arrays["driven"][k] > 0]
        fewer = sum(map(bool, plan.routes)) - 1
        room = np.sort(arrays["load_limit"].reshape(-1, m).astype(float))[:, m - fewer :].sum(axis=1)
        loads = arrays["load_amount"].reshape(-1, self._n) @ arrays["required"]
        if not dear or not fewer or (loads > room).any():
            return False
        share = np.clip(arrays["fixed"].max() / (arrays["rate"] @ arrays["driven"][:m]), 0.25, 1.5)
        gone = min(dear, key=lambda k: len(plan.routes[k]) * (1 + self._rng.random()))
        machine.load(replace(plan, routes=tuple(() if k == gone else x for k, x in enumerate(plan.routes))))
        weights, state = arrays["weights"].copy(), machine.state
        arrays["weights"][ROADS:TOTALS], arrays["absences"][:] = 16 * self._first_weight, 0
        state.most_used, state.dearest = fewer, 8 * self._first_weight
        for _ in range(0, int(share * length), _ATTEMPT):
            if machine.state.has_best or not self._left or incumbent.done:
                break
            self._advance(_ATTEMPT)
        arrays["weights"][:], machine.state.most_used, machine.state.dearest = weights, m, FAR
        self._offer()
        return bool(machine.state.has_best) and incumbent.objective != before

    def _advance(self, count: int) -> None:
        """So many iterations, in batches between which the clock is read and the compiler is asked."""
        machine = self.machine
        while count and self._left and not self._incumbent.done:
            if self._compiling and not machine.is_compiled and not self._await_compiler():
                continue
            batch, began = int(min(count, self._left, self._batch)), time.monotonic()
            machine.run(batch)
            count, self._left = count - batch, self._left - batch
            now = time.monotonic()
            self._batch = max(1, min(2 * self._batch, int(batch * _SLICE / max(now - began, 1e-9))))
            if now >= self._next_offer:
                self._offer()

    def _await_compiler(self) -> bool:
        """Whether to go on searching now."""
        spent = time.thread_time() - self._began
        if self._n > TINY:
            self._offer()
            # As Python it holds up the compiler, so it goes on only for want of a plan, and in short turns.
            wait = self.machine.state.has_best or self._incumbent.plan is not None
            if not wait and spent < _UNCOMPILED_WITHOUT_PLAN:
                return True
            return self.machine.compile(_SLICE if wait else 3 * _SLICE) or not wait
        if spent > _UNCOMPILED:
            self.machine.compile(0)
        return True

    def _offer(self) -> None:
        state, known = self.machine.state, self._incumbent.objective
        if state.has_best and state.best_cost < min(self._offered, math.inf if known is None else known):
            began, self._offered = time.monotonic(), int(state.best_cost)
            self._incumbent.offer(self._reduction.restored(self.machine.best()), "jit")
            self._next_offer = began + (time.monotonic() - began) / _CHECKING

    def _share_routes(self) -> None:
        """The pool knows each reload as the first of its group."""
        state, incumbent = self.machine.state, self._incumbent
        if incumbent.on_routes is None or not state.pool_size:
            return
        first = {stop: group[0] for group in incumbent.model.network.reloads for stop in group}
        numbers, at, visits = self.machine.arrays["pool"][: state.pool_size].tolist(), 0, []
        while at < len(numbers):
            worth, count = numbers[at : at + 2]
            visits.append(
                (tuple([first.get(stop, stop) for stop in numbers[at + 2 : at + 2 + count]]), worth)
            )
            at += count + 2
        state.pool_size = 0
        incumbent.on_routes(visits)
