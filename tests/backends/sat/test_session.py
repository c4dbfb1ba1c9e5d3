"""What a session promises beyond its encodings: deadlines, cutoffs, starts, and errors."""

import itertools
import time

import numpy as np
import pytest

from mcpmodel.backend import Request, Settings
from mcpmodel.errors import InputError, TooLargeError
from mcpmodel.ir.plain.blocks import Affine, Clauses, GuardedRows, PlainModel, Rows
from mcpmodel_sat import Z3, PySat, PySatOptions, Z3Options

both = pytest.mark.parametrize("backend", [PySat(), Z3()], ids=["pysat", "z3"])


def model_of(bounds, blocks, costs):
    lower, upper = np.array([(0, 0), (1, 1), *bounds]).T
    objective = Affine(np.array(list(costs), dtype=int), np.array(list(costs.values()), dtype=int))
    return PlainModel(lower, upper, tuple(blocks), objective)


def row(terms, limit, equal=False):
    arrays = [0, len(terms)], list(terms), list(terms.values()), [limit]
    return Rows(*map(np.array, arrays), equal)


def cover():
    """Choose among 2, 3, 4 and 5 at costs 5, 4, 3 and 9; two are needed."""
    return model_of([(0, 1)] * 4, [row(dict.fromkeys(range(2, 6), -1), -2)], {2: 5, 3: 4, 4: 3, 5: 9})


def solve(session, seconds=120, **fields):
    found = []
    return session.solve(Request(time.monotonic() + seconds, on_solution=found.append, **fields)), found


@both
def test_assumptions_end_with_their_call_and_added_rows_stay(backend):
    session = backend.load(cover(), Settings())
    assert solve(session, assumptions=[5])[0].bound == 12
    assert solve(session, assumptions=[-2, -3, -4])[0].status == "infeasible"
    assert solve(session)[0].bound == 7
    session.add(Clauses(np.array([[-3, -4]])))
    assert solve(session)[0].bound == 8
    session.add(row({2: 3, 4: 2}, 4))
    assert solve(session)[0].bound == 9


@both
def test_a_valid_start_is_the_first_solution_and_a_false_one_does_no_harm(backend):
    outcome, found = solve(backend.load(cover(), Settings()), start={2: 1, 3: 0, 4: 1, 5: 1})
    assert (found[0][2:].tolist(), outcome.bound) == ([1, 0, 1, 1], 7)
    assert solve(backend.load(cover(), Settings()), start={2: 0, 3: 0, 4: 0, 5: 7})[0].bound == 7


@both
def test_enumeration_leaves_the_session_as_it_was(backend):
    session = backend.load(model_of([(0, 1), (3, 5)], [], {}), Settings())
    for _ in range(2):
        found = []
        assert session.enumerate(np.array([3]), Request(time.monotonic() + 120, on_solution=found.append))
        assert sorted(values[3] for values in found) == [3, 4, 5]


@both
def test_a_deadline_ends_a_hopeless_search_with_no_proof(backend):
    """Twenty pigeons need nineteen holes and a spare one. Resolution cannot show that in any useful time."""
    holes = 2 + np.arange(20 * 20).reshape(20, 20)
    pairs = [[-a, -b] for hole in holes.T for a, b in itertools.combinations(hole, 2)]
    model = model_of(
        [(0, 1)] * 400, [Clauses(holes), Clauses(np.array(pairs))], dict.fromkeys(holes[:, 0], 1)
    )
    session = backend.load(model, Settings())
    outcome, found = solve(session, seconds=0.3)
    assert (outcome.status, outcome.bound) == ("feasible" if found else "unknown", 0)
    assert solve(session, seconds=0.2, cutoff=0)[0].status == "unknown"
    assert solve(session, seconds=-1, cutoff=0)[0].status == "unknown"


@both
def test_integers_far_past_32_bits(backend):
    """With the guard, b >= a + 2^50 + 3 and a >= 2^45; without it, the cost is 2^55."""
    gap = GuardedRows(*map(np.array, ([0, 2], [2, 3], [1, -1], [-(2**50) - 3])), False, np.array([4]))
    model = model_of([(0, 2**56), (0, 2**56), (0, 1)], [gap, row({2: -1}, -(2**45))], {3: 1, 4: -(2**55)})
    outcome, _ = solve(backend.load(model, Settings()))
    assert (outcome.status, outcome.bound) == ("optimal", 2**50 + 3 + 2**45 - 2**55)


@both
def test_an_empty_domain_or_clause_is_infeasible(backend):
    for model in (model_of([(4, 3)], [], {}), model_of([], [Clauses(np.zeros((1, 0), dtype=int))], {})):
        assert solve(backend.load(model, Settings()))[0].status == "infeasible"


@both
def test_an_error_in_a_callback_reaches_the_caller(backend):
    with pytest.raises(ZeroDivisionError):
        backend.load(cover(), Settings()).solve(Request(time.monotonic() + 120, on_solution=lambda _: 1 / 0))


@pytest.mark.parametrize(
    ("backend", "parameters"),
    [(PySat(), {"elim": False, "restartint": "50"}), (Z3(), {"sat.restart": "luby", "random_freq": 0.1})],
)
def test_native_parameters(backend, parameters):
    assert solve(backend.load(cover(), Settings(parameters=parameters)))[0].bound == 7


def test_a_limit_of_the_users_is_no_refutation():
    assert solve(Z3().load(cover(), Settings(parameters={"rlimit": 1})))[0].status == "unknown"


def test_running_out_of_memory_is_said_plainly():
    with pytest.raises(TooLargeError, match="Z3 ran out of memory"):
        solve(Z3().load(cover(), Settings(parameters={"max_memory": 1})))


@pytest.mark.parametrize(
    ("backend", "options", "parameters", "message"),
    [
        (PySat(), None, {"elimm": 0}, "Did you mean 'elim'"),
        (PySat(), None, {"elim": "often"}, "whole number"),
        (PySat(), PySatOptions(solver="glucose4"), {"elim": 0}, "only CaDiCaL"),
        (Z3(), None, {"restartt": "luby"}, "Did you mean 'restart'"),
        (Z3(), None, {"restart": "never"}, "cannot be 'never'"),
        (Z3(), None, {"restart.initial": -1}, "cannot be -1"),
        (Z3(), None, {"sat.threads": 4}, "one thread"),
        (Z3(), None, {"local_search_threads": 4}, "one thread"),
        (Z3(), None, {"timeout": 5}, "Set the time limit"),
        (Z3(), None, {"max_conflicts": 5}, "The search sets it"),
        (Z3(), None, {"override_incremental": True}, "proofs false"),
    ],
)
def test_bad_parameters(backend, options, parameters, message):
    with pytest.raises(InputError, match=message):
        backend.load(cover(), Settings(options=options, parameters=parameters))


@pytest.mark.parametrize(
    "fields", [{"cardinality": "native"}, {"solver": "kissat"}, {"alpha": 0}, {"first_bound": 1.5}]
)
def test_bad_options(fields):
    with pytest.raises(InputError, match=next(iter(fields))):
        PySatOptions(**fields)


def test_a_forced_encoding_that_cannot_fit_is_refused():
    model = model_of([(0, 10**12)] * 2, [row({2: 1, 3: -1}, -5)], {})
    with pytest.raises(TooLargeError, match="integers='order'"):
        Z3().load(model, Settings(options=Z3Options(integers="order")))
