"""The `counter` model written straight in PySAT: the peer for the time and memory of building it.

Like mcpmodel, it leaves the objective until there is a bound to put on it.
"""

from __future__ import annotations

from itertools import combinations, pairwise, permutations

from pysat.card import CardEnc, EncType
from pysat.formula import IDPool
from pysat.pb import EncType as PBEncType
from pysat.pb import PBEnc
from pysat.solvers import Solver

from mcpmodel import Instance


def build(instance: Instance) -> Solver:
    """A solver that holds the model's clauses. Sizes and capacities must be whole numbers."""
    n, m = instance.n, instance.m
    sizes, capacities = [int(size) for size in instance.sizes], [int(each) for each in instance.capacities]
    items, points, couriers, width = range(n), range(n + 1), range(m), (n - 1).bit_length()
    pool, solver = IDPool(), Solver(name="cadical195")
    add = solver.add_clause
    x = [[pool.id(("x", a, b)) if a != b else 0 for b in points] for a in points]
    v = [[pool.id(("v", k, i)) for i in items] for k in couriers]
    last = [[pool.id(("last", k, i)) for i in items] for k in couriers]
    used = [pool.id(("used", k)) for k in couriers]

    def exactly_one(literals: list[int]) -> None:
        add(literals)
        solver.append_formula(CardEnc.atmost(literals, 1, vpool=pool, encoding=EncType.seqcounter).clauses)

    for i in items:
        exactly_one([x[i][b] for b in points if b != i])
        exactly_one([x[a][i] for a in points if a != i])
        exactly_one([v[k][i] for k in couriers])
        exactly_one([-x[i][n], *(last[k][i] for k in couriers)])
    for k in couriers:
        exactly_one([-used[k], *last[k]])
        for i in items:
            add([-last[k][i], v[k][i]])
            add([-v[k][i], used[k]])
        for a, b in permutations(items, 2):
            add([-x[a][b], -v[k][a], v[k][b]])
        load = PBEnc.atmost(v[k], sizes, capacities[k], vpool=pool, encoding=PBEncType.adder)
        solver.append_formula(load.clauses)
    for capacity in set(capacities):
        for earlier, later in pairwise(k for k in couriers if capacities[k] == capacity):
            for i in items:
                add([-v[later][i], *v[earlier][:i]])

    bits = [[pool.id(("bit", i, place)) for place in range(width)] for i in items]
    raised = [[pool.id(("raised", i, place)) for place in range(width)] for i in items]
    true = pool.id("true")
    add([true])
    for i in items:
        carry = true
        for place, (bit, total) in enumerate(zip(bits[i], raised[i], strict=True)):
            onward = pool.id(("carry", i, place))
            for one, other in ((1, 1), (1, -1), (-1, 1), (-1, -1)):
                add([one * bit, other * carry, -one * other * total])
            solver.append_formula(
                [[-bit, -carry, onward], [-onward, bit], [-onward, carry], [-x[n][i], -bit]]
            )
            carry = onward
        add([-carry, x[i][n]])
    for a, b in permutations(items, 2):
        for total, bit in zip(raised[a], bits[b], strict=True):
            add([-x[a][b], -total, bit])
            add([-x[a][b], total, -bit])
    for a, b in combinations(items, 2):
        add([-x[a][b], -x[b][a]])

    largest_first = sorted(capacities, reverse=True)
    fewest = next((k for k in couriers if sum(largest_first[:k]) >= sum(sizes)), m)
    solver.append_formula(CardEnc.atleast([x[i][n] for i in items], min(fewest, n), vpool=pool).clauses)
    return solver
