"""Who gets the threads, on a clock that the test moves."""

from collections import Counter, deque

import pytest

from mcpmodel.portfolio.scheduler import RunningSequence, Scheduler
from mcpmodel.portfolio.tasks import SearchTask


@pytest.mark.parametrize(
    ("threads", "leader", "turns"),
    [
        (1, None, [280, 280, 70]),
        (1, 0, [360, 180, 90]),
        (1, 1, [180, 360, 90]),
        (1, 2, [280, 280, 70]),
        (2, 0, [560, 560, 140]),
    ],
)
def test_where_searches_must_share_a_thread_the_one_that_gains_has_twice_the_time(threads, leader, turns):
    tasks = [SearchTask("", print, competes=competes) for competes in (True, True, False)]
    runners = [RunningSequence(deque([task]), share) for task, share in zip(tasks, (4, 4, 1), strict=True)]
    scheduler = Scheduler(threads)
    scheduler.leader = None if leader is None else runners[leader]
    had = Counter(runner for now in range(630) for runner in scheduler.choose(runners, now, 1))
    assert [had[runner] for runner in runners] == pytest.approx(turns, abs=2)
