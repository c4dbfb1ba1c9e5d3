"""What the protocol promises of a call, in each solver."""

import psutil
import pytest

from cp_models import PATHS, brute_force, every_solution, hard_model, ints, load, model_of, rows, solve
from mcpmodel.errors import InputError
from mcpmodel.ir.plain import blocks

pytestmark = pytest.mark.parametrize("path", PATHS)

#: Cover a weight of 7 at the least price: 2 and 3 for 9 + 100, then 4 and 5 for 10 + 100.
COVER = model_of(
    [(0, 1)] * 4, rows(({2: -3, 3: -4, 4: -5, 5: -2}, -7)), objective={2: 4, 3: 5, 4: 7, 5: 3}, constant=100
)


def test_solutions_improve_up_to_the_optimum(path):
    bounds = []
    outcome, found = solve(load(path, COVER), on_bound=bounds.append)
    assert (outcome.status, outcome.bound) == ("optimal", 109)
    assert found[-1] == (0, 1, 1, 1, 0, 0)
    costs = [COVER.objective.value(ints(each)) for each in found]
    assert costs == sorted(set(costs), reverse=True)
    assert bounds == sorted(set(bounds)) and all(100 <= each <= 109 for each in bounds)


def test_the_cutoff_includes_the_constant(path):
    session = load(path, COVER)
    assert solve(session, cutoff=10**15)[0].bound == 109
    outcome, found = solve(session, cutoff=109)
    assert (outcome.status, len(found)) == ("optimal", 1)
    for cutoff in (108, -(10**15)):
        outcome, found = solve(session, cutoff=cutoff)
        assert (outcome.status, found) == ("infeasible", [])


def test_assumptions_last_for_one_call(path):
    session = load(path, COVER)
    assert solve(session, assumptions=[-2, 1])[0].bound == 110
    for clash in ([-3, -4], [2, -2], [blocks.FALSE]):
        assert solve(session, assumptions=clash)[0].status == "infeasible"
    assert solve(session)[0].bound == 109


def test_added_blocks_stay(path):
    session = load(path, COVER)
    session.add(blocks.Clauses(ints([[-2, -3]])))
    assert solve(session)[0].bound == 110
    session.add(rows(({4: 1, 5: 1}, 1)))
    assert solve(session)[0].bound == 111


def test_the_start_is_tried_first(path):
    model = hard_model()
    (block,) = model.blocks
    start = {item: int(item % 7 == 0) for item in range(2, 62)}
    for row, slack in enumerate(range(62, 67)):
        weights = block.coefficients[block.starts[row] : block.starts[row + 1] - 1]
        start[slack] = int(block.limits[row] - weights @ list(start.values())[:60])

    def stop(values):
        raise LookupError(values[2:].tolist())

    with pytest.raises(LookupError) as first:
        solve(load(path, model), start=start, on_solution=stop)
    assert first.value.args[0] == list(start.values())


def test_a_start_that_is_no_solution_does_no_harm(path):
    outcome, _ = solve(load(path, COVER), start={2: 0, 3: 0, 4: 0, 5: 99})
    assert (outcome.status, outcome.bound) == ("optimal", 109)


def test_with_no_objective_any_solution_is_optimal(path):
    session = load(path, model_of([(0, 9)], rows(({2: -1}, -3)), constant=-4))
    outcome, found = solve(session)
    assert (outcome.status, outcome.bound, len(found)) == ("optimal", -4, 1)
    assert solve(session, cutoff=-5)[0].status == "infeasible"


def test_the_deadline_proves_nothing(path):
    session = load(path, hard_model())
    assert solve(session, seconds=-1)[0].status == "unknown"
    outcome, found = solve(session, seconds=0.2)
    assert outcome.status == ("feasible" if found else "unknown")
    assert solve(session, seconds=0.05, cutoff=0)[0].status == "unknown"


def test_solutions_stream_and_a_callbacks_error_ends_the_search(path):
    def fail(_):
        raise KeyboardInterrupt

    before = set(psutil.Process().children(recursive=True))
    with pytest.raises(KeyboardInterrupt):
        solve(load(path, hard_model()), seconds=10**9, on_solution=fail)
    assert set(psutil.Process().children(recursive=True)) <= before


def test_enumeration_gives_one_solution_for_each_assignment(path):
    model = model_of([(0, 1), (0, 3), (0, 3)], rows(({2: 1, 3: 1, 4: 1}, 2)))
    complete, found = every_solution(load(path, model), [3], assumptions=[2])
    assert complete and sorted(each[3] for each in found) == [0, 1]
    assert set(found) <= brute_force(model, lambda x: x[2] and sum(x[2:]) <= 2)


def test_enumeration_gives_up_among_endless_repeats(path):
    complete, _ = every_solution(load(path, model_of([(0, 1), (0, 10**6), (0, 10**6)])), [2])
    assert complete is None


def test_an_unknown_parameter_is_bad_input(path):
    with pytest.raises(InputError, match="no parameter 'spead'"):
        load(path, COVER, parameters={"spead": 1})
