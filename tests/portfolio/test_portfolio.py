"""The portfolio, with scripted tasks in real worker processes."""

import os
import signal
import subprocess
import sys
import time
from functools import partial
from itertools import pairwise
from pathlib import Path

import psutil
import pytest

import mcpmodel as mcp
from mcpmodel.backend.job import Job
from mcpmodel.errors import BackendError, InputError, TooLargeError, WrongAnswerError
from mcpmodel.ir.routing.model import Plan
from mcpmodel.ir.routing.statement import state
from mcpmodel.portfolio.coordinator import RESTARTS, run_sequences
from mcpmodel.portfolio.tasks import SearchTask, TaskSequence

# Two items at 1 and 2 on a line from the depot: 4 on one route, 2 + 4 on two.
MODEL = state(
    mcp.Instance(capacities=[2, 2], sizes=[1, 1], distances=[[0, 1, 1], [1, 0, 2], [1, 2, 0]]), "total"
)
BEST, POOR, BROKEN = Plan(((0, 1), ())), Plan(((0,), (1,))), Plan(((0,), ()))


def task(run, essential=True):
    return SearchTask("scripted", run, essential)


def race(*sequences, seconds=60, threads=2, start=None, on_update=None):
    sequences = [
        each if isinstance(each, TaskSequence) else TaskSequence((task(each),)) for each in sequences
    ]
    return run_sequences(MODEL, Job(time.monotonic() + seconds, start=start), sequences, threads, on_update)


def offer(plan, then=None):
    def run(incumbent):
        incumbent.offer(plan, "script")
        if then:
            then(incumbent)

    return run


def fail(error):
    def run(incumbent):
        raise error

    return run


def hang(incumbent):
    time.sleep(600)


def wait_until_done(incumbent):
    while not incumbent.done:
        time.sleep(0.005)


def test_tasks_share_plans_and_a_proof_ends_the_search():
    def prove_what_the_other_found(incumbent):
        while not incumbent.done and incumbent.plan is None:
            time.sleep(0.005)
        incumbent.prove(incumbent.objective, "prover")

    seen = []
    found = race(offer(BEST, hang), prove_what_the_other_found, on_update=seen.append)
    assert (found.plan, found.bound, found.stop_reason, found.notes) == (BEST, 4, "proof", ())
    assert [(each.objective, each.bound, each.source) for each in seen] == [
        (4, None, "script"),
        (4, 4, "prover"),
    ]


def test_a_later_task_of_a_sequence_starts_from_the_earlier_one():
    found = race(
        TaskSequence(
            (task(offer(POOR)), task(lambda incumbent: incumbent.note(f"saw {incumbent.objective}")))
        )
    )
    assert (found.notes, found.stop_reason) == (("saw 6",), "finished")


def test_a_valid_start_is_the_first_plan_and_an_invalid_one_is_only_passed_on():
    assert race(lambda incumbent: None, start=POOR).objective == 6
    found = race(lambda incumbent: incumbent.note(str(incumbent.start.routes)), start=BROKEN)
    assert (found.plan, found.notes) == (None, ("((0,), ())",))


def test_the_parent_checks_a_plan_that_a_task_slips_past_its_own_incumbent():
    def cheat(incumbent):
        incumbent.plan, incumbent.objective = BROKEN, 2
        incumbent.publish("cheat")

    with pytest.raises(WrongAnswerError, match="cheat"):
        race(cheat)


def test_a_claim_against_a_known_plan_is_loud_even_from_a_task_that_is_not_essential():
    liar = task(lambda incumbent: incumbent.refute("liar"), essential=False)
    found = race(TaskSequence((liar,)), start=POOR)
    assert (found.plan, found.bound, found.infeasible) == (POOR, None, False)
    assert found.notes == found.withdrawn and "liar claimed that there is no plan" in found.withdrawn[0]


def test_the_callback_stops_the_search():
    found = race(offer(POOR, wait_until_done), on_update=lambda findings: True)
    assert (found.objective, found.stop_reason) == (6, "callback")


def test_a_slow_callback_still_sees_the_last_change():
    def many_bounds(incumbent):
        for bound in range(-300, 0):
            incumbent.prove(bound, "script")

    seen = []
    race(many_bounds, on_update=lambda findings: seen.append(findings.bound) or time.sleep(0.2))
    assert seen[-1] == -1
    assert len(seen) < 100


def test_ctrl_c_inside_the_callback_keeps_the_plan():
    found = race(offer(POOR, hang), on_update=lambda findings: signal.raise_signal(signal.SIGINT))
    assert (found.objective, found.stop_reason) == (6, "interrupted")


def test_a_solvers_refusal_does_not_cost_the_plan_that_a_heuristic_finds_later():
    later = SearchTask("later", offer(BEST), essential=False, competes=True)
    found = race(TaskSequence((task(fail(TooLargeError("Too large."))), later)))
    assert found.plan == BEST and "Too large" in found.notes[0]


def test_a_hung_task_costs_no_plan():
    found = race(hang, seconds=2.5, start=POOR)
    assert (found.objective, found.stop_reason) == (6, "time limit")
    assert "did not stop at the time limit" in found.notes[0]


def test_a_hung_task_that_is_not_essential_is_named_only_for_want_of_a_plan():
    hung = TaskSequence((task(hang, essential=False),))
    assert [len(race(hung, seconds=1.5, start=start).notes) for start in (POOR, None)] == [0, 1]


def test_a_task_that_never_listens_blocks_nobody():
    def many_bounds(incumbent):
        for bound in range(-3000, 5):
            incumbent.prove(bound, "script")

    def hold_the_interpreter(incumbent):
        incumbent.offer(BEST, "script")
        os.kill(os.getpid(), signal.SIGSTOP)

    assert race(hold_the_interpreter, many_bounds).stop_reason == "proof"


def test_a_killed_task_is_started_again_with_its_plan():
    def die_once(incumbent):
        if incumbent.plan is None:
            incumbent.offer(POOR, "script")
            os.kill(os.getpid(), signal.SIGKILL)
        incumbent.offer(BEST, "script")

    found = race(die_once)
    assert (found.objective, found.stop_reason) == (4, "finished")
    assert found.notes == ("The worker for scripted was killed, perhaps for lack of memory.",)


def test_a_task_that_always_runs_out_of_memory_is_given_up(tmp_path):
    def exhaust(incumbent):
        (tmp_path / str(os.getpid())).touch()
        bytearray(2**60)

    found = race(offer(POOR, exhaust))
    assert (found.objective, found.stop_reason) == (6, "failure")
    assert found.notes == ("The worker for scripted ran out of memory.",)
    assert len(list(tmp_path.iterdir())) == 1 + RESTARTS


def test_a_refusal_is_raised_without_a_plan_and_noted_with_one():
    refuse = fail(TooLargeError("Too large."))
    with pytest.raises(TooLargeError, match=r"^Too large\.$"):
        race(refuse, TaskSequence((task(wait_until_done, essential=False),)), seconds=600)
    found = race(refuse, start=POOR)
    assert (found.objective, found.notes) == (6, ("scripted stopped: Too large.",))


def test_a_sequence_goes_on_after_a_task_that_is_not_essential():
    found = race(
        TaskSequence((task(fail(BackendError("No.")), essential=False), task(lambda incumbent: None)))
    )
    assert (found.stop_reason, found.notes) == ("finished", ("scripted stopped: No.",))


def test_bad_input_is_raised_even_with_a_plan():
    with pytest.raises(InputError, match="Unknown parameter"):
        race(fail(InputError("Unknown parameter.")), start=POOR)


def test_a_deadline_that_has_passed_starts_nothing():
    found = race(offer(BEST), seconds=-1, start=POOR)
    assert (found.objective, found.stop_reason) == (6, "time limit")


TICKER = """
import os, sys, time
os.setpgid(0, 0)
with open(sys.argv[1], "ab", buffering=0) as file:
    while True:
        file.write(sys.argv[2].encode())
        time.sleep(0.01)
"""


def tick_in_a_child(path, letter, incumbent):
    child = subprocess.Popen([sys.executable, "-S", "-c", TICKER, path, letter])
    incumbent.note(str(child.pid))
    while not Path(path).exists() or min(map(Path(path).read_text().count, "ab")) < 60:
        time.sleep(0.02)
    incumbent.refute("script")
    time.sleep(600)


def test_one_thread_means_one_process_tree_at_a_time(tmp_path):
    path = tmp_path / "ticks"
    found = race(*[partial(tick_in_a_child, path, letter) for letter in "ab"], threads=1)
    ticks = path.read_text()
    # Side by side, the letters would alternate.
    assert 1 <= sum(one != other for one, other in pairwise(ticks)) < len(ticks) / 4
    for pid in map(int, found.notes):
        assert not psutil.pid_exists(pid) or psutil.Process(pid).status() == psutil.STATUS_ZOMBIE
