import os
import time
from dataclasses import fields
from functools import partial

import pytest

import mcpmodel as mcp
from cases import BY_NAME, problem_of
from mcpmodel.batch import many, running
from mcpmodel.errors import BackendError, InputError, WrongAnswerError

SAT = {"backend": "pysat", "strategy": "direct", "time_limit": 120}


def test_results_come_in_order_with_their_rules_and_a_failure_is_one_of_them():
    cases = [BY_NAME[name] for name in ("order-rule-down", "small-courier-needed")]
    problems = [*map(problem_of, cases), problem_of(cases[1], "longest")]
    seen = []
    results = mcp.solve_many(
        problems, on_result=lambda index, _: seen.append(index), options={"excess_objective": True}, **SAT
    )
    assert [result.objective for result in results] == [cases[0]["total"], cases[1]["total"], None]
    assert results[0].routes == [[3, 2, 1]]
    assert results[0].value(problems[0].item(1).position) == 3
    assert results[2].stop_reason == "failure"
    assert "excess_objective" in results[2].notes[0]
    assert sorted(seen) == [0, 1, 2]


@pytest.mark.parametrize(
    ("settings", "message"),
    [({"timelimit": 1}, "Did you mean 'time_limit'"), ({"workers": 0}, "workers"), ({"backend": "z4"}, "z4")],
)
def test_bad_settings_are_an_error(settings, message):
    with pytest.raises(InputError, match=message):
        mcp.solve_many([problem_of(BY_NAME["one-way-up"])], **settings)


def test_a_plan_that_comes_back_is_checked_again():
    p = problem_of(BY_NAME["order-rule-down"])
    good = p.check([[3, 2, 1]]).result
    sent = {x.name: getattr(good, x.name) for x in fields(good) if x.name not in ("instance", "_value")}
    assert many.received(p, sent)[1] is None
    for forged in ({"routes": [[1, 2, 3]]}, {"objective": 3}):
        result, error = many.received(p, sent | forged)
        assert isinstance(error, WrongAnswerError)
        assert result.routes is None


@pytest.mark.parametrize(
    ("threads", "workers", "processes"), [(1, 50, 4), (2, None, 2), (3, 2, 1), (1, 2, 2)]
)
def test_busy_threads_stay_within_the_cores(monkeypatch, threads, workers, processes):
    monkeypatch.setattr(running, "cores", lambda: 4)
    outcomes = dict(running.run_all(((x, os.getpid) for x in range(6)), None, workers, threads))
    assert sorted(outcomes) == list(range(6))
    assert len(set(outcomes.values()) - {os.getpid()}) == processes


def test_one_solve_gets_no_more_threads_than_cores(monkeypatch):
    monkeypatch.setattr(many, "cores", lambda: 4)
    assert [many.threads_for(wanted, None) for wanted in (None, 3, 64)] == [1, 3, 4]


def test_a_process_that_dies_costs_one_task():
    tasks = [("dies", partial(os._exit, 3)), ("lives", time.time)]
    outcomes = dict(running.run_all(tasks, workers=1))
    assert isinstance(outcomes["dies"], BackendError)
    assert outcomes["lives"] > 0
