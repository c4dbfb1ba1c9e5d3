"""A problem keeps the hash that the first release gave it, and whatever changes the problem changes it."""

from itertools import accumulate, permutations

import mcpmodel as mcp
from mcpmodel.batch.fingerprint import fingerprint
from small_problems import PLACES, line


def test_the_hashes_are_those_that_the_first_release_computes():
    timed = mcp.Problem(
        line(
            time_windows=[(1, 90)] * 4,
            service_times=[1] * 4,
            depot_window=(5, 200),
            max_durations=[99] * 3,
            fixed_costs=[1, 2, 3],
        )
    )
    timed.prefer(timed.int_var(0, 3) >= timed.item(1).position, 2.5)
    summed = mcp.Problem(mcp.Instance([30], [1] * 30, coordinates=[(k, 0) for k in range(31)]))
    for place, so_far in enumerate(accumulate(summed.leg(a, b) for a, b in permutations(summed.items, 2))):
        summed.require(so_far <= place // 2 + 1)
    hashes = [fingerprint(p)[:16] for p in (mcp.Problem(line()), timed, summed)]
    assert hashes == ["d5be95587a1fab4b", "4c4a50248f6092f0", "1eb424769d4f3205"]


def wider_problems():
    slow = {"slow": {"distances": [[2 * abs(a - b) for b in PLACES] for a in PLACES]}}
    changes = [
        {},
        *[{"ends": ends} for ends in (["depot", None, None], [None, "depot", None])],
        *[{"shifts": [(start, 90), None, None]} for start in (1, 2)],
        {"shifts": [(1, 90), None, None], "flexible_start": True},
        *[{"profiles": slow, "courier_profiles": x} for x in (["slow", None, None], [None, "slow", None])],
        *[{"time_windows": [[(0, 5), (opens, 60)], None, None, None]} for opens in (50, 51)],
        *[{"unserved_penalties": x} for x in ([0, None, None, None], [None, 0, None, None])],
        *[{"pickups": [amount, 0, 0, 0]} for amount in (1, 2)],
        *[{"shipments": [(1, to, 1)]} for to in (2, 3)],
        *[{"reloads": x} for x in ([1, 0, 0], [0, 1, 0])],
    ]
    problems = [mcp.Problem(line(**each)) for each in changes]
    for first in (lambda p: p.longest_distance, lambda p: p.courier(1).load):
        problems.append(p := mcp.Problem(line()))
        p.minimize([first(p), p.total_distance])
    return problems


def test_each_wider_problem_has_a_hash_of_its_own():
    hashes = list(map(fingerprint, wider_problems()))
    assert len(set(hashes)) == len(hashes)
    assert hashes == list(map(fingerprint, wider_problems()))
