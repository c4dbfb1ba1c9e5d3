"""Every encoding admits exactly the solutions that brute force finds, on random plain models."""

import itertools
import random
import time
from typing import get_args, get_type_hints

import numpy as np
import pytest

from mcpmodel.backend import Request, Settings
from mcpmodel.ir.plain.blocks import Affine, Clauses, GuardedRows, PlainModel, Rows
from mcpmodel_sat import Z3, PySat, PySatOptions, Z3Options, compiler, objective
from mcpmodel_sat.options import Cardinality

BOOLEANS = range(2, 8)
HUGE = 2**40 + 1


def block_of(rows, equal, guards=None):
    starts = np.cumsum([0] + [len(terms) for terms, _ in rows])
    variables, coefficients = np.array([pair for terms, _ in rows for pair in terms.items()]).T
    parts = starts, variables, coefficients, np.array([limit for _, limit in rows]), equal
    return Rows(*parts) if guards is None else GuardedRows(*parts, np.array(guards))


def random_model(seed):
    """Rows of every shape. Their limits lie near one assignment's sums, so most models have solutions."""
    draw = random.Random(seed)
    lower, upper = [0, 1] + [0] * 6, [0, 1] + [1] * 6
    if draw.random() < 0.3:
        lower[2] = upper[2] = draw.randint(0, 1)
    for _ in range(3):
        lower.append(draw.choice([0, 0, 1, -3, 5, HUGE]))
        upper.append(lower[-1] + draw.choice([0, 1, 2, 3, 4, 6, 9]))
    near = [draw.randint(*bounds) for bounds in zip(lower, upper, strict=True)]
    everything = range(1, len(lower))

    def literal():
        return draw.choice([1, -1]) * draw.choice([1, *BOOLEANS])

    def row(shape, equal):
        scale = draw.choice([1, 1, -1, 3, -2])
        if shape == "difference":
            terms = dict(
                zip(draw.sample(range(6, 11), draw.choice([1, 2, 2])), [scale, -scale], strict=False)
            )
        elif shape == "count":
            terms = {
                v: draw.choice([scale, scale, -scale]) for v in draw.sample(BOOLEANS, draw.randint(2, 6))
            }
        else:
            terms = {v: draw.randint(-9, 9) for v in draw.sample(everything, draw.randint(2, 8))}
            if shape == "huge":
                terms = {v: c * HUGE + draw.randint(0, 2) if v < 8 else c for v, c in terms.items()}
        slack = draw.choice([0] * 9 + [1, -1]) if equal else draw.randint(-1, 4)
        return terms, sum(c * near[v] for v, c in terms.items()) + slack

    blocks = [Clauses(np.array([[literal() for _ in range(3)]]))]
    for _ in range(draw.randint(0, 2)):
        members = draw.sample(BOOLEANS, draw.randint(2, 4))
        blocks.append(block_of([(dict.fromkeys(members, 1), 1)], draw.random() < 0.6))
        for member in members:
            near[member] = int(member == members[0])
    for _ in range(draw.randint(1, 3)):
        equal = draw.random() < 0.35
        shapes = draw.choices(["difference", "count", "sum", "huge"], [4, 2, 4, 1], k=draw.randint(1, 3))
        guards = [literal() for _ in shapes] if draw.random() < 0.7 else None
        blocks.append(block_of([row(shape, equal) for shape in shapes], equal, guards))
    variables = draw.sample(everything, draw.randint(0, 10))
    size, unit = draw.choice([3, 20, 500]), draw.choice([1, 1, 6])
    weights = [unit * draw.randint(-size // 2, size) for _ in variables]
    costs = Affine(np.array(variables, dtype=int), np.array(weights, dtype=int), draw.randint(-5, 5))
    return PlainModel(np.array(lower), np.array(upper), tuple(blocks), costs)


def brute_force(model):
    values = np.array(list(itertools.product(*map(range, model.lower, model.upper + 1))))

    def holds(literal):
        return values[:, abs(literal)] == (literal > 0)

    for block in model.blocks:
        if isinstance(block, Clauses):
            for clause in block.literals:
                values = values[np.any([holds(literal) for literal in clause], axis=0)]
            continue
        for row, limit in enumerate(block.limits):
            part = slice(block.starts[row], block.starts[row + 1])
            sums = values[:, block.variables[part]] @ block.coefficients[part]
            met = sums == limit if block.equal else sums <= limit
            values = values[met | ~holds(block.guards[row]) if isinstance(block, GuardedRows) else met]
    return values


def request(**fields):
    return Request(time.monotonic() + 120, **fields)


def assert_same_solutions(backend, options, seeds, most=400):
    compared = 0
    for seed in seeds:
        model = random_model(seed)
        expected, found = brute_force(model), []
        if len(expected) <= most:
            session = backend.load(model, Settings(options=options))
            assert session.enumerate(np.arange(1, model.size + 1), request(on_solution=found.append))
            assert sorted(each.tolist() for each in found) == expected.tolist(), seed
            compared += bool(found)
    assert compared >= 3


def assert_same_optimum(backend, options, seeds):
    for seed in seeds:
        model = random_model(seed)
        solutions, found, bounds = brute_force(model), [], []
        costs = (
            solutions[:, model.objective.variables] @ model.objective.coefficients + model.objective.constant
        )
        session = backend.load(model, Settings(options=options, brief=seed % 2 == 1))
        outcome = session.solve(request(on_solution=found.append, on_bound=bounds.append))
        if not len(solutions):
            assert (outcome.status, found) == ("infeasible", []), seed
            continue
        best, seen = int(costs.min()), [model.objective.value(each) for each in found]
        assert (outcome.status, outcome.bound, seen[-1]) == ("optimal", best, best), seed
        assert seen == sorted(set(seen), reverse=True)
        assert all(bound <= best for bound in bounds)
        assert all((solutions == each).all(axis=1).any() for each in found), seed
        assert session.solve(request(cutoff=best)).bound == best, seed
        assert session.solve(request(cutoff=best - 1)).status == "infeasible", seed


@pytest.mark.parametrize("integers", ["auto", "order", "binary"])
@pytest.mark.parametrize("pseudo_boolean", ["auto", "diagram", "adder"])
def test_sums_and_integers(pseudo_boolean, integers):
    options = PySatOptions(pseudo_boolean=pseudo_boolean, integers=integers)
    first = random.Random(pseudo_boolean + integers).randrange(10**6)
    assert_same_solutions(PySat(), options, range(first, first + 35))
    assert_same_optimum(PySat(), options, range(first, first + 35))


@pytest.mark.parametrize("cardinality", get_args(Cardinality))
def test_cardinality_encodings(cardinality):
    for most, equal, guards in itertools.product(range(-1, 7), [False, True], [None, [-7]]):
        block = block_of([(dict.fromkeys(range(2, 7), 1), most)], equal, guards)
        nothing = np.array([], dtype=int)
        model = PlainModel(
            np.array([0, 1] + [0] * 6), np.array([0] + [1] * 7), (block,), Affine(nothing, nothing)
        )
        session, found = PySat().load(model, Settings(options=PySatOptions(cardinality=cardinality))), []
        session.enumerate(np.arange(2, 8), request(on_solution=found.append))
        assert sorted(each.tolist() for each in found) == brute_force(model).tolist()


def test_tight_budgets_mix_the_encodings(monkeypatch):
    monkeypatch.setattr(objective, "COUNTER_BUDGET", (150, 60))
    monkeypatch.setattr(objective, "FEWEST_LEVELS", 2)
    monkeypatch.setattr(compiler, "DIAGRAM_BUDGET", (40, 10))
    monkeypatch.setattr(compiler, "ADDER_CLAUSES", 1)
    assert_same_optimum(PySat(), None, range(120))


@pytest.mark.parametrize("cardinality", ["auto", "native"])
def test_z3(cardinality):
    assert_same_solutions(Z3(), Z3Options(cardinality=cardinality), range(40), most=60)
    assert_same_optimum(Z3(), Z3Options(cardinality=cardinality), range(40))


@pytest.mark.parametrize("solver", get_args(get_type_hints(PySatOptions)["solver"]))
def test_every_solver(solver):
    assert_same_optimum(PySat(), PySatOptions(solver=solver), range(8))


@pytest.mark.parametrize("first_bound", [-(10**15), 0, 10**15])
@pytest.mark.parametrize("alpha", [0.001, 50.0])
def test_a_first_bound_and_long_steps_cut_off_no_optimum(first_bound, alpha):
    assert_same_optimum(PySat(), PySatOptions(first_bound=first_bound, alpha=alpha), range(12))
