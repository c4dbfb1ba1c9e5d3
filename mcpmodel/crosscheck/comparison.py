"""Puts one model to brute force and to each back end, within one time limit, and records their responses."""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial

from mcpmodel.backend.job import Findings, Job
from mcpmodel.backend.protocol import Settings
from mcpmodel.crosscheck import probes
from mcpmodel.crosscheck.claims import (
    BRUTE_FORCE,
    DEFAULT_STRATEGY,
    BackendUnderTest,
    Fault,
    Response,
    faults,
)
from mcpmodel.errors import InputError, WrongAnswerError
from mcpmodel.exact.brute_force import best_for_each, count_candidates, without_reloads
from mcpmodel.exact.enumeration import enumerate_plans
from mcpmodel.ir.routing.evaluate import judge
from mcpmodel.ir.routing.model import Model, Plan
from mcpmodel.portfolio.coordinator import search
from mcpmodel.runtime.workers import call

#: Brute force is tried up to this many candidate plans: 7 items on 2 couriers, or 6 on 4.
MOST_CANDIDATES = 100_000
#: Whole sets of plans are compared unasked up to this size.
MOST_PLANS = 60
#: How many valid plans of our own making, and how many invalid ones, each back end is given.
PROBES = 2
#: A heuristic ends only with its time. Once the answer is proved, it gets at most these seconds.
_HEURISTIC_SECONDS = 10


class CrossCheckRun:
    """`responses` fills as `run` goes, so that an interrupted run keeps what it has gathered.

    A `lean` one, for shrinking, does without the default strategy and ends at the first fault.
    """

    def __init__(
        self,
        model: Model,
        tested: Sequence[BackendUnderTest],
        deadline: float,
        *,
        plans: bool | None = None,
        seed: int = 0,
        threads: int | None = None,
        lean: bool = False,
        announce: Callable[[str], None] = lambda _: None,
    ) -> None:
        self.model, self.deadline, self.seed, self.threads = model, deadline, seed, threads
        self._settings = Settings(threads or 1, seed)
        self._plans, self._lean, self._announce = plans, lean, announce
        #: The seconds that each back end was last given for its search.
        self._had: dict[BackendUnderTest, float] = {}
        self._brute = Response(BackendUnderTest(BRUTE_FORCE))
        self.responses = [self._brute, *map(Response, tested)]
        self._solvers = [each for each in self.responses if each.tested.exact]
        self._searches = [each for each in self.responses[1:] if not each.tested.exact]

    def faults(self) -> list[Fault]:
        return faults(self.model.network, self.responses)

    def run(self) -> list[Response]:
        self._brute_force(self._after(0.3))
        end, count = self._after(0.6 if self._solvers else 1), len(self.responses) - 1
        able = self._solve_all(_part_of(end, len(self._solvers) / max(count, 1)))
        for each, deadline in _turns(self._searches, end):
            self._solve(each, deadline)
        if self._lean and self.faults():
            return self.responses
        if not (self._lean or self._searches or any(x.proved or x.wrong_answers for x in self.responses)):
            self.responses.append(default := Response(BackendUnderTest(DEFAULT_STRATEGY), unasked=True))
            self._solve(default, self._after(0.35))
        cheap = self._brute.complete and 0 < len(self._brute.listed) <= MOST_PLANS
        if self._plans or (cheap and self._plans is None):
            for each, deadline in _turns(able, self._after(0.9)):
                self._enumerate(each, deadline)
        # A back end that the whole model is too large for may still take a model with one plan in it.
        unsettled = [each for each in self._solvers if not each.complete and not each.wrong_answers]
        if unsettled and (given := self._plans_to_give()):
            for each, deadline in _turns(unsettled, self.deadline):
                self._probe(each, given, deadline)
        if not self._lean and not self.faults():
            nearest = sorted((each for each in able if not each.proved), key=_distance_from_proof)
            self._try_again(nearest[: max(0, 2 - sum(each.proved for each in self.responses))], self.deadline)
        return self.responses

    def _after(self, share: float) -> float:
        return _part_of(self.deadline, share)

    @contextmanager
    def _asking(self, response: Response, what: str) -> Iterator[None]:
        """Times a question, and files each way in which it can fail."""
        self._announce(f"{response.tested.label}: {what}")
        began = time.monotonic()
        try:
            yield
        except WrongAnswerError as error:
            response.wrong_answers.append(str(error))
        except TimeoutError:
            response.gaps.append(f"{what}: out of time")
        except InputError:
            raise
        except Exception as error:  # A back end that refuses or crashes must not silence the others.
            if not any(gap.endswith(f": {error}") for gap in response.gaps):
                response.gaps.append(f"{what}: {error or type(error).__name__}")
        finally:
            response.seconds += time.monotonic() - began

    def _brute_force(self, deadline: float) -> None:
        brute = self._brute
        if not within_brute_force(self.model):
            brute.gaps.append(f"optimum: there are over {MOST_CANDIDATES:,} plans to try")
            return
        with self._asking(brute, "optimum"):
            for plan, objective in best_for_each(self.model, deadline):
                brute.listed.setdefault(without_reloads(self.model.network, plan.routes), (plan, objective))
                if brute.objective is None or objective < brute.objective:
                    brute.plan, brute.objective = plan, objective
            brute.complete, brute.infeasible, brute.bound = True, brute.plan is None, brute.objective

    def _solve_all(self, end: float) -> list[Response]:
        """Returns those that can take the model. One that was short of time gets what the others left."""
        able = [each for each, deadline in _turns(self._solvers, end) if self._solve(each, deadline)]
        self._try_again([each for each in able if not each.proved], end)
        return able

    def _try_again(self, unproved: Sequence[Response], end: float) -> None:
        """A search starts from nothing, so it is only repeated with clearly more time."""
        for each, deadline in _turns(unproved, end):
            if deadline - time.monotonic() > 1.5 * self._had[each.tested]:
                each.gaps[:] = [gap for gap in each.gaps if not gap.startswith("optimum")]
                self._solve(each, deadline)

    def _solve(self, response: Response, deadline: float) -> bool:
        tested = response.tested
        self._had[tested] = max(0.0, deadline - time.monotonic())
        proved = [each for each in self.responses if each.proved]
        heuristic = tested.backend is not None and not tested.exact
        if heuristic and proved:
            deadline = min(deadline, time.monotonic() + _HEURISTIC_SECONDS)
        strategy = "direct" if tested.exact else "auto"
        job = Job(deadline, tested.backend or "auto", strategy, tested.formulation, self.threads, self.seed)

        def good_enough(found: Findings) -> bool:
            return heuristic and found.plan is not None and any(found.objective == x.bound for x in proved)

        with self._asking(response, "optimum"):
            found = search(self.model, job, good_enough)
            if found.objective is not None and (
                response.objective is None or found.objective < response.objective
            ):
                response.plan, response.objective = found.plan, found.objective
            response.bound = max((x for x in (response.bound, found.bound) if x is not None), default=None)
            response.infeasible = found.infeasible
            response.wrong_answers += found.withdrawn
            if found.stop_reason == "interrupted":
                raise KeyboardInterrupt
            if not response.proved and (tested.exact or response.plan is None):
                wanted = "proof" if tested.exact else "plan"
                reason = " ".join(found.notes) if found.stop_reason == "failure" else f"no {wanted} in time"
                response.gaps.append(f"optimum: {reason}")
            return found.stop_reason != "failure"
        return False

    def _enumerate(self, response: Response, deadline: float) -> None:
        tested = response.tested
        assert tested.exact is not None
        with self._asking(response, "set of plans"):
            arguments = (self.model, tested.exact, self._settings, _part_of(deadline, 0.9))
            plans, complete = call(partial(enumerate_plans, *arguments, tested.formulation), deadline)
            for plan in plans:
                verdict = judge(self.model, plan)
                if not verdict.valid or verdict.objective is None:
                    raise WrongAnswerError(f"A plan that {tested.name} lists failed the check: {verdict}.")
                response.listed[without_reloads(self.model.network, plan.routes)] = (plan, verdict.objective)
            response.complete = complete
            if not complete:
                raise TimeoutError

    def _plans_to_give(self) -> list[Plan]:
        """Each back end's best plan, the best first, and some of our own making."""
        costs = {each.plan: each.objective or 0 for each in self.responses if each.plan is not None}
        ordered = (probes.canonical(self.model, plan) for plan in sorted(costs, key=costs.__getitem__))
        best = [plan for plan in ordered if judge(self.model, plan).valid]
        if not best:
            return []
        made = probes.neighbours(self.model, best[0], PROBES, self.seed, self._after(0.1))
        if not any(judge(self.model, plan).valid for plan in made):
            made += [plan for plan, _ in self._brute.listed.values()][-PROBES:]
        return list(dict.fromkeys([*best, *made]))

    def _probe(self, response: Response, given: Sequence[Plan], deadline: float) -> None:
        tested = response.tested
        assert tested.exact is not None
        with self._asking(response, "given plans"):
            for plan in given:
                if plan == response.plan and response.proved:
                    continue
                arguments = (self.model, plan, tested.exact, self._settings, tested.formulation)
                taken = call(partial(probes.takes, *arguments, deadline), deadline)
                if taken is None:
                    raise TimeoutError
                if judge(self.model, plan).valid:
                    (response.accepted if taken else response.refused).append(plan)
                else:
                    response.turned_down += 1


def within_brute_force(model: Model) -> bool:
    return model.network.first_reload < 10 and count_candidates(model) <= MOST_CANDIDATES


def _distance_from_proof(response: Response) -> float:
    return (
        math.inf
        if response.objective is None or response.bound is None
        else response.objective - response.bound
    )


def _part_of(deadline: float, share: float) -> float:
    now = time.monotonic()
    return now + share * max(0.0, deadline - now)


def _turns(responses: Sequence[Response], end: float) -> Iterator[tuple[Response, float]]:
    """Each one with its deadline: an equal share of the time that those before it have left."""
    for place, each in enumerate(responses):
        yield each, _part_of(end, 1 / (len(responses) - place))
