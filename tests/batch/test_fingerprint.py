"""A problem keeps the hash that the first release gave it, and whatever changes the problem changes it."""

from itertools import accumulate, permutations

import mcpmodel as mcp
from mcpmodel.batch.fingerprint import fingerprint
from small_problems import line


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
