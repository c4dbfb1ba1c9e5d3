"""A parallel portfolio: runs search tasks side by side in workers, and checks all that they find."""

from __future__ import annotations

import time
from collections import deque
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cached_property, partial
from typing import TypeAlias

from mcpmodel.backend.incumbent import Incumbent
from mcpmodel.backend.job import Findings, Job, StopReason
from mcpmodel.errors import BackendError, InputError, WrongAnswerError
from mcpmodel.ir.routing.evaluate import judge
from mcpmodel.ir.routing.model import Model
from mcpmodel.portfolio.scheduler import RunningSequence, Scheduler
from mcpmodel.portfolio.sharing import StateUpdate, run_task
from mcpmodel.portfolio.tasks import TaskSequence
from mcpmodel.runtime.interrupts import uninterrupted
from mcpmodel.runtime.messages import Failed, Message, Pickled
from mcpmodel.runtime.process import Event
from mcpmodel.runtime.workers import WorkerGroup, workers_are_kept

OnUpdate: TypeAlias = Callable[[Findings], bool | None]

#: Seconds of one turn; and of one while tasks hand in their last results.
SLICE, LAST_SLICE = 0.25, 0.04
#: Tasks stop this share of the time early, and at most this many seconds, so that their results arrive.
MARGIN_SHARE, LONGEST_MARGIN = 0.05, 0.5
#: Seconds that tasks get to stop by themselves when a search ends early.
GRACE = 0.3
#: A task that has to be killed at the deadline after this many silent seconds counts as hung.
SILENCE = 1.0
RESTARTS = 2


def search(model: Model, job: Job, on_update: OnUpdate | None = None) -> Findings:
    """Search until a proof or the deadline. `on_update` sees each change, and returns true to stop."""
    from mcpmodel.portfolio.strategy import sequences

    try:
        chosen, threads = sequences(model, job)
    except KeyboardInterrupt:
        return Findings(stop_reason="interrupted")
    return run_sequences(model, job, chosen, threads, on_update)


def run_sequences(
    model: Model, job: Job, sequences: Sequence[TaskSequence], threads: int, on_update: OnUpdate | None = None
) -> Findings:
    """`search`, with the sequences and the thread cap given."""
    coordinator = _Coordinator(model, job, sequences, threads, on_update)
    try:
        try:
            reason = coordinator.run()
            if reason in ("proof", "callback") and workers_are_kept():
                coordinator.wind_down(listening=False)
        except KeyboardInterrupt:
            reason = "interrupted"
            coordinator.wind_down(listening=True)
        finally:
            coordinator.group.close()
    except KeyboardInterrupt:
        reason = "interrupted"
        coordinator.group.close()
    return replace(coordinator.incumbent.findings(), stop_reason=reason)


class _MainIncumbent(Incumbent):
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
        state = self.plan, self.objective, self.bound, self.infeasible, self.source
        return Findings(*state, None, tuple(self.notes), tuple(self.withdrawn.values()))


class _Coordinator:
    """The state of one search in the parent."""

    def __init__(
        self,
        model: Model,
        job: Job,
        sequences: Sequence[TaskSequence],
        threads: int,
        on_update: OnUpdate | None,
    ) -> None:
        self.incumbent = _MainIncumbent(model, job)
        self.group = WorkerGroup()
        self._on_update = on_update
        self._margin = min(MARGIN_SHARE * self.incumbent.seconds, LONGEST_MARGIN)
        self._task_deadline = job.deadline - self._margin
        self._scheduler = Scheduler(threads)
        self._runners = [
            RunningSequence(deque(sequence.tasks), sequence.share) for sequence in sequences if sequence.tasks
        ]
        #: Tasks that crashed, to be tried again when a thread is free.
        self._fallen: list[RunningSequence] = []
        #: The first error of an essential task. It is raised if the search finds nothing.
        self._error: BaseException | None = None
        self._lost_a_task = self._finished_a_task = False

    def run(self) -> StopReason:
        incumbent = self.incumbent
        if incumbent.start is not None and judge(incumbent.model, incumbent.start).valid:
            incumbent.offer(incumbent.start, "start")
        reason = None
        while reason is None:
            stopped = self._report()
            reason = "proof" if incumbent.proved else "callback" if stopped else self._step()
        if incumbent.changed and self._on_update is not None:
            self._on_update(incumbent.findings())
        if self._error is not None and incumbent.plan is None and not incumbent.infeasible:
            raise self._error
        return reason

    def wind_down(self, *, listening: bool) -> None:
        """Ask the tasks to stop, and give them a moment for it."""
        self._task_deadline = 0.0
        self._broadcast()
        give_up = time.monotonic() + GRACE
        while self._take_turns() and (now := time.monotonic()) < give_up:
            if event := self.group.next_event(min(give_up, self._scheduler.ends) - now):
                if listening:
                    self._handle(event)
                elif not isinstance(event[1], Message):
                    self._retire(event)

    def _step(self) -> StopReason | None:
        """Start what is due and take in the next news. Returns why the search is over, if it is."""
        if self.incumbent.seconds == 0:
            return self._time_is_up()
        self._restart()
        if not self._take_turns() or self._is_hopeless():
            return self._why_all_ended()
        wait = min(self._scheduler.ends - time.monotonic(), self.incumbent.seconds)
        if not self.incumbent.changed and (event := self.group.next_event(wait)):
            self._handle(event)
        return None

    def _report(self) -> bool:
        """Pass on a change. Returns whether the callback asks to stop."""
        if not self.incumbent.changed:
            return False
        self.incumbent.changed = False
        self._broadcast()
        began = time.monotonic()
        if self._on_update is not None and self._on_update(self.incumbent.findings()):
            return True
        if time.monotonic() - began > LAST_SLICE:
            self._catch_up()
        return False

    def _catch_up(self) -> None:
        """Take in the news that has piled up, as one change."""
        give_up = time.monotonic() + GRACE
        while time.monotonic() < give_up and (event := self.group.next_event(0)):
            self._handle(event)

    def _broadcast(self) -> None:
        update = StateUpdate(self.incumbent.findings(), self._task_deadline)
        for runner in self._runners:
            if runner.worker is not None:
                runner.worker.post(update)

    @cached_property
    def _problem(self) -> Pickled:
        return Pickled.of((self.incumbent.model, self.incumbent.start))

    def _take_turns(self) -> bool:
        """Suspend, resume and start workers. Returns whether any sequence is left."""
        now = time.monotonic()
        late = now >= self._task_deadline
        self._runners = [each for each in self._runners if each.worker or (each.tasks and not late)]
        length = LAST_SLICE if late else min(SLICE, self._task_deadline - now)
        starting = []
        for runner in self._scheduler.choose(self._runners, now, length):
            if runner.worker is None:
                task = runner.tasks[0]
                if task.note is not None:
                    self.incumbent.note(task.note)
                run = Pickled.of(task.run)
                starting.append((runner, run, self.group.acquire(run.solvers.union(task.name.split()[:1]))))
        # The model is pickled while the workers start.
        for runner, run, worker in starting:
            update = StateUpdate(self.incumbent.findings(), self._task_deadline)
            self.group.assign(worker, partial(run_task, run, self._problem, update))
            runner.worker, runner.heard = worker, now
        return bool(self._runners)

    def _restart(self) -> None:
        self._runners = [runner for runner in self._runners if runner.tasks]
        if (
            self._fallen
            and len(self._runners) < self._scheduler.threads
            and time.monotonic() < self._task_deadline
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
        if not isinstance(what, Message):
            self._finished_a_task |= not isinstance(what, Failed)
            self._retire(event)
        elif isinstance(what.message, str):
            self.incumbent.note(what.message)
        elif what.message is not None:
            before = self.incumbent.plan
            with uninterrupted():
                self.incumbent.take_in(what.message)
            if self.incumbent.plan is not before:
                self._scheduler.leader = runner

    def _retire(self, event: Event) -> None:
        with uninterrupted():
            for runner in self._runners:
                if runner.worker is event[0]:
                    self.group.release(event[0])
                    runner.worker = None
                    runner.tasks.popleft()

    def _failed(self, runner: RunningSequence, failure: Failed) -> None:
        task = runner.tasks[0]
        if isinstance(failure.error, InputError | WrongAnswerError):
            raise failure.exception(task.name)
        if failure.orderly:
            self.incumbent.note(f"{task.name} stopped: {failure.error}")
            if self._error is None and (task.essential or not isinstance(failure.error, BackendError)):
                self._error = failure.exception(task.name)
        else:
            self.incumbent.note(f"The worker for {task.name} {failure.summary}.")
            if runner.restarts < RESTARTS:
                self._fallen.append(
                    RunningSequence(deque([task]), runner.share, restarts=runner.restarts + 1)
                )
                return
        self._lost_a_task |= task.essential

    def _is_hopeless(self) -> bool:
        """Whether an error is waiting, with no plan to excuse it and no task left to bring one."""
        if self._error is None or self.incumbent.plan is not None:
            return False
        left = [task for each in (*self._runners, *self._fallen) for task in each.tasks]
        return not any(task.essential or task.competes for task in left)

    def _why_all_ended(self) -> StopReason:
        if self._finished_a_task or not self.incumbent.notes:
            if self.incumbent.seconds <= 2 * self._margin:
                return "time limit"
            if not self._lost_a_task:
                return "finished"
        return "failure"

    def _time_is_up(self) -> StopReason:
        self._catch_up()
        for runner in self._runners:
            if runner.worker is None or time.monotonic() - runner.heard <= SILENCE:
                continue
            if (task := runner.tasks[0]).essential or self.incumbent.plan is None:
                self.incumbent.note(
                    f"The worker for {task.name} did not stop at the time limit, and was ended."
                )
        return "proof" if self.incumbent.proved else "time limit"
