"""Runs the lanes of a search side by side in workers, and checks all that they find."""

from __future__ import annotations

import time
from collections import deque
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cached_property, partial
from typing import TypeAlias

from mcpmodel.backend.incumbent import Board
from mcpmodel.backend.job import Findings, Job, StopReason, Track
from mcpmodel.errors import BackendError, InputError, WrongAnswerError
from mcpmodel.ir.routing.evaluate import judge
from mcpmodel.ir.routing.model import Model
from mcpmodel.portfolio.scheduler import Runner, Turns
from mcpmodel.portfolio.sharing import Briefing, run_lane
from mcpmodel.runtime.interrupts import uninterrupted
from mcpmodel.runtime.messages import Failed, Parcel, Said
from mcpmodel.runtime.process import Event
from mcpmodel.runtime.workers import Crew, workers_are_kept

OnUpdate: TypeAlias = Callable[[Findings], bool | None]

#: Seconds of one turn; and of one while lanes hand in their last results.
SLICE, LAST_SLICE = 0.25, 0.04
#: Lanes stop this share of the time early, and at most this many seconds, so that their results arrive.
MARGIN_SHARE, LONGEST_MARGIN = 0.05, 0.5
#: Seconds that lanes get to stop by themselves when a search ends early.
GRACE = 0.3
#: A lane that has to be killed at the deadline after this many silent seconds counts as hung.
SILENCE = 1.0
RESTARTS = 2


def search(model: Model, job: Job, on_update: OnUpdate | None = None) -> Findings:
    """Search until a proof or the deadline. `on_update` sees each change, and returns true to stop."""
    from mcpmodel.portfolio.strategy import tracks

    try:
        chosen, threads = tracks(model, job)
    except KeyboardInterrupt:
        return Findings(stop_reason="interrupted")
    return run_tracks(model, job, chosen, threads, on_update)


def run_tracks(
    model: Model, job: Job, tracks: Sequence[Track], threads: int, on_update: OnUpdate | None = None
) -> Findings:
    """`search`, with the tracks and the thread cap given."""
    race = _Race(model, job, tracks, threads, on_update)
    try:
        try:
            reason = race.run()
            if reason in ("proof", "callback") and workers_are_kept():
                race.wind_down(listening=False)
        except KeyboardInterrupt:
            reason = "interrupted"
            race.wind_down(listening=True)
        finally:
            race.crew.close()
    except KeyboardInterrupt:
        reason = "interrupted"
        race.crew.close()
    return replace(race.board.findings(), stop_reason=reason)


class _MainBoard(Board):
    def __init__(self, model: Model, job: Job) -> None:
        super().__init__(model, job.deadline, job.start)
        self.source = ""
        self.changed = False
        self.notes: dict[str, None] = {}

    def publish(self, source: str) -> None:
        self.source, self.changed = source, True

    def note(self, text: str) -> None:
        self.notes[text] = None

    def take_in(self, news: Findings) -> None:
        """Nothing is taken on trust: the plan is judged again, and each claim is held against it."""
        if news.plan is not None:
            self.offer(news.plan, news.source)
        if news.bound is not None:
            self.prove(news.bound, news.source)
        if news.infeasible and not self.infeasible:
            self.refute(news.source)

    def findings(self) -> Findings:
        notes = tuple(self.notes)
        return Findings(self.plan, self.objective, self.bound, self.infeasible, self.source, None, notes)


class _Race:
    """The state of one search in the parent."""

    def __init__(
        self, model: Model, job: Job, tracks: Sequence[Track], threads: int, on_update: OnUpdate | None
    ) -> None:
        self.board = _MainBoard(model, job)
        self.crew = Crew()
        self._on_update = on_update
        self._margin = min(MARGIN_SHARE * self.board.seconds, LONGEST_MARGIN)
        self._lane_deadline = job.deadline - self._margin
        self._turns = Turns(threads)
        self._runners = [Runner(deque(track.lanes), track.share) for track in tracks if track.lanes]
        #: Lanes that crashed, to be tried again when a thread is free.
        self._fallen: list[Runner] = []
        #: The first error of an essential lane. It is raised if the search finds nothing.
        self._error: BaseException | None = None
        self._lost_a_lane = self._finished_a_lane = False

    def run(self) -> StopReason:
        board = self.board
        if board.start is not None and judge(board.model, board.start).valid:
            board.offer(board.start, "start")
        reason = None
        while reason is None:
            stopped = self._report()
            reason = "proof" if board.proved else "callback" if stopped else self._step()
        if board.changed and self._on_update is not None:
            self._on_update(board.findings())
        if self._error is not None and board.plan is None and not board.infeasible:
            raise self._error
        return reason

    def wind_down(self, *, listening: bool) -> None:
        """Ask the lanes to stop, and give them a moment for it."""
        self._lane_deadline = 0.0
        self._brief()
        give_up = time.monotonic() + GRACE
        while self._take_turns() and (now := time.monotonic()) < give_up:
            if event := self.crew.next_event(min(give_up, self._turns.ends) - now):
                if listening:
                    self._handle(event)
                elif not isinstance(event[1], Said):
                    self._retire(event)

    def _step(self) -> StopReason | None:
        """Start what is due and take in the next news. Returns why the search is over, if it is."""
        if self.board.seconds == 0:
            return self._time_is_up()
        self._restart()
        if not self._take_turns() or self._is_hopeless():
            return self._why_all_ended()
        wait = min(self._turns.ends - time.monotonic(), self.board.seconds)
        if not self.board.changed and (event := self.crew.next_event(wait)):
            self._handle(event)
        return None

    def _report(self) -> bool:
        """Pass on a change. Returns whether the callback asks to stop."""
        if not self.board.changed:
            return False
        self.board.changed = False
        self._brief()
        began = time.monotonic()
        if self._on_update is not None and self._on_update(self.board.findings()):
            return True
        if time.monotonic() - began > LAST_SLICE:
            self._catch_up()
        return False

    def _catch_up(self) -> None:
        """Take in the news that has piled up, as one change."""
        give_up = time.monotonic() + GRACE
        while time.monotonic() < give_up and (event := self.crew.next_event(0)):
            self._handle(event)

    def _brief(self) -> None:
        briefing = Briefing(self.board.findings(), self._lane_deadline)
        for runner in self._runners:
            if runner.worker is not None:
                runner.worker.post(briefing)

    @cached_property
    def _problem(self) -> Parcel:
        return Parcel.of((self.board.model, self.board.start))

    def _take_turns(self) -> bool:
        """Suspend, resume and start workers. Returns whether any track is left."""
        now = time.monotonic()
        late = now >= self._lane_deadline
        self._runners = [each for each in self._runners if each.worker or (each.lanes and not late)]
        length = LAST_SLICE if late else min(SLICE, self._lane_deadline - now)
        starting = []
        for runner in self._turns.choose(self._runners, now, length):
            if runner.worker is None:
                lane = runner.lanes[0]
                run = Parcel.of(lane.run)
                starting.append((runner, run, self.crew.hire(run.solvers.union(lane.name.split()[:1]))))
        # The model is pickled while the workers start.
        for runner, run, worker in starting:
            briefing = Briefing(self.board.findings(), self._lane_deadline)
            self.crew.assign(worker, partial(run_lane, run, self._problem, briefing))
            runner.worker, runner.heard = worker, now
        return bool(self._runners)

    def _restart(self) -> None:
        self._runners = [runner for runner in self._runners if runner.lanes]
        if (
            self._fallen
            and len(self._runners) < self._turns.threads
            and time.monotonic() < self._lane_deadline
        ):
            runner = self._fallen.pop(0)
            runner.used = min((each.used for each in self._runners), default=0.0)
            self._runners.append(runner)

    def _handle(self, event: Event) -> None:
        worker, what = event
        runner = next((each for each in self._runners if each.worker is worker), None)
        if runner is None:
            return
        runner.heard = time.monotonic()
        if isinstance(what, Failed):
            self._failed(runner, what)
        if not isinstance(what, Said):
            self._finished_a_lane |= not isinstance(what, Failed)
            self._retire(event)
        elif isinstance(what.message, str):
            self.board.note(what.message)
        elif what.message is not None:
            with uninterrupted():
                self.board.take_in(what.message)

    def _retire(self, event: Event) -> None:
        with uninterrupted():
            for runner in self._runners:
                if runner.worker is event[0]:
                    self.crew.dismiss(event[0])
                    runner.worker = None
                    runner.lanes.popleft()

    def _failed(self, runner: Runner, failure: Failed) -> None:
        lane = runner.lanes[0]
        if isinstance(failure.error, InputError | WrongAnswerError):
            raise failure.exception(lane.name)
        if failure.orderly:
            self.board.note(f"{lane.name} stopped: {failure.error}")
            if self._error is None and (lane.essential or not isinstance(failure.error, BackendError)):
                self._error = failure.exception(lane.name)
        else:
            self.board.note(f"The worker for {lane.name} {failure.summary}.")
            if runner.restarts < RESTARTS:
                self._fallen.append(Runner(deque([lane]), runner.share, restarts=runner.restarts + 1))
                return
        self._lost_a_lane |= lane.essential

    def _is_hopeless(self) -> bool:
        """Whether an error is waiting, with no plan to excuse it and no essential lane to bring one."""
        if self._error is None or self.board.plan is not None:
            return False
        return not any(lane.essential for each in (*self._runners, *self._fallen) for lane in each.lanes)

    def _why_all_ended(self) -> StopReason:
        if self._finished_a_lane or not self.board.notes:
            if self.board.seconds <= 2 * self._margin:
                return "time limit"
            if not self._lost_a_lane:
                return "finished"
        return "failure"

    def _time_is_up(self) -> StopReason:
        self._catch_up()
        for runner in self._runners:
            if runner.worker is not None and time.monotonic() - runner.heard > SILENCE:
                name = runner.lanes[0].name
                self.board.note(f"The worker for {name} did not stop at the time limit, and was ended.")
        return "proof" if self.board.proved else "time limit"
