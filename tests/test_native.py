"""`compile`: each native model is solved with its own library's calls alone, and held against brute force."""

import itertools
import json
import math
from fractions import Fraction

import pytest

import mcpmodel as mcp
from mcpmodel.errors import BackendError, InputError, ModelError, WrongAnswerError
from mcpmodel.formulations import FORMULATIONS
from random_problems import RandomProblem

LABELS, SIZES, CAPACITIES = ["a", "b b", "c[1]", "d"], [3, 2, 4, 1], [6, 6]
DISTANCES = [[0, 7, 3, 9, 4], [6, 0, 8, 2, 5], [3, 9, 0, 6, 8], [8, 1, 7, 0, 6], [5, 4, 9, 7, 0]]
PLACES = {label: place for place, label in enumerate(LABELS)}


def problem(unit=1):
    distances = [[each * unit for each in row] for row in DISTANCES]
    return mcp.Problem(mcp.Instance(CAPACITIES, SIZES, distances, item_labels=LABELS))


def cost(routes):
    tours = ([4, *map(PLACES.get, route), 4] for route in routes)
    return sum(DISTANCES[a][b] for tour in tours for a, b in itertools.pairwise(tour))


PLANS = [
    routes
    for order, cut in itertools.product(itertools.permutations(LABELS), range(5))
    for routes in [[list(order[:cut]), list(order[cut:])]]
    if all(sum(SIZES[PLACES[item]] for item in route) <= 6 for route in routes)
]
BEST = min(map(cost, PLANS))


def with_cpmpy(compiled, wanted):
    compiled.native.add([variable == value for variable, value in wanted])
    return compiled.decode() if compiled.native.solve(num_workers=1, solver="ortools") else None


def with_pyomo(compiled, wanted):
    import pyomo.environ as pyo

    model = compiled.native
    if not hasattr(model, "mine"):
        model.mine = pyo.ConstraintList()
    for variable, value in wanted:
        model.mine.add(variable == value)
    results = pyo.SolverFactory("highs").solve(model, load_solutions=False)
    if not pyo.check_optimal_termination(results):
        return None
    model.solutions.load_from(results)
    return compiled.decode()


def with_z3(compiled, wanted):
    import z3

    compiled.native.add([variable == bool(value) for variable, value in wanted])
    return compiled.decode() if compiled.native.check() == z3.sat else None


def with_pysat(compiled, wanted):
    from pysat.solvers import Solver

    compiled.native.extend([[literal if value else -literal] for literal, value in wanted])
    with Solver(bootstrap_with=compiled.native) as solver:
        return compiled.decode(solver.get_model()) if solver.solve() else None


LIBRARIES = {
    "cpsat": (with_cpmpy, "cpmpy.model.Model"),
    "gecode": (with_cpmpy, "cpmpy.model.Model"),
    "cpmpy:pumpkin": (with_cpmpy, "cpmpy.model.Model"),
    "highs": (with_pyomo, "pyomo.core.base.PyomoModel.ConcreteModel"),
    "gurobi": (with_pyomo, "pyomo.core.base.PyomoModel.ConcreteModel"),
    "smt": (with_z3, "z3.z3.Optimize"),
    "pysat": (with_pysat, "pysat.formula.CNF"),
    "z3": (with_pysat, "pysat.formula.CNF"),
}
FAMILIES = ["cpsat", "highs", "pysat", "smt"]


def solve(compiled, *wanted):
    return LIBRARIES[compiled.backend][0](compiled, wanted)


def shared(routes):
    """The best plans break this, and it tells the two like couriers apart."""
    return "c[1]" in routes[1] and "b b" in routes[1]


@pytest.mark.parametrize("backend", LIBRARIES)
def test_the_library_finds_the_optimum_before_and_after_a_constraint_of_its_own(backend):
    p = problem()
    rule = p.couriers[1].serves(p.item("c[1]")) & p.couriers[1].serves(p.item("b b"))
    dearer = min(map(cost, filter(shared, PLANS)))
    assert dearer > BEST
    has_objective = LIBRARIES[backend][0] is not with_pysat
    compiled = mcp.compile(p, backend, bound=None if has_objective else BEST, expose=[rule])
    assert f"{type(compiled.native).__module__}.{type(compiled.native).__name__}" == LIBRARIES[backend][1]
    routes = solve(compiled)
    assert routes in PLANS and cost(routes) == BEST
    if not has_objective:
        assert solve(mcp.compile(p, backend, bound=BEST - 1)) is None
        compiled = mcp.compile(p, backend, bound=dearer - 1, expose=[rule])
        assert solve(compiled, (compiled.variable(rule), 1)) is None
        compiled = mcp.compile(p, backend, bound=dearer, expose=[rule])
    routes = solve(compiled, (compiled.variable(rule), 1))
    assert routes in PLANS and shared(routes) and cost(routes) == dearer


@pytest.mark.parametrize("formulation", FORMULATIONS)
def test_the_exposed_variables_take_just_the_values_that_plans_give_their_conditions(formulation):
    from pysat.solvers import Solver

    p = problem()
    a, b, _, d = p.items
    conditions = {
        p.couriers[1].serves(a): lambda x: "a" in x[1],
        p.leg(d, b): lambda x: any(("d", "b b") in itertools.pairwise(route) for route in x),
        a.position == 1: lambda x: any(route[:1] == ["a"] for route in x),
        p.total_distance <= BEST + 8: lambda x: cost(x) <= BEST + 8,
        a.size >= 0: lambda x: True,
    }
    compiled = mcp.compile(p, "pysat", formulation, expose=(each for each in conditions))
    literals, found = list(map(compiled.variable, conditions)), set()
    with Solver(bootstrap_with=compiled.native) as solver:
        for truths in itertools.product([False, True], repeat=len(literals)):
            if solver.solve([each if true else -each for each, true in zip(literals, truths, strict=True)]):
                found.add(truths)
                routes = compiled.decode(solver.get_model())
                assert tuple(holds(routes) for holds in conditions.values()) == truths
    assert found == {tuple(holds(routes) for holds in conditions.values()) for routes in PLANS}


@pytest.mark.parametrize("backend", ["cpsat", "gecode", "highs", "smt"])
def test_random_problems_have_the_optimum_of_plain_python(backend):
    for seed in range(12):
        drawn = RandomProblem(700 + seed)
        plans, routes = drawn.plans(), solve(mcp.compile(drawn.problem, backend))
        found = None if routes is None else plans[tuple(map(tuple, routes))]
        assert found == (min if drawn.sense == 1 else max)(plans.values(), default=None), seed


@pytest.mark.parametrize("backend", FAMILIES)
def test_a_variable_is_found_by_its_name_or_by_an_equal_condition(backend):
    p = problem()
    compiled = mcp.compile(p, backend, "mtz", expose=p.leg("b b", "c[1]"))
    leg, exposed = compiled.names["leg[3,0]"], compiled.variable(p.leg(p.item("b b"), "c[1]"))
    if backend == "pysat":
        assert f"c {leg} leg[3,0]" in compiled.native.comments
    else:
        assert (str(leg), str(exposed)) == ("leg[3,0]", "exposed[0]")
    assert sorted(solve(compiled, (leg, 1), (exposed, 1))) == [["b b", "c[1]"], ["d", "a"]]
    with pytest.raises(ModelError, match="was not exposed"):
        compiled.variable(p.leg("a", "d"))


@pytest.mark.parametrize("backend", FAMILIES)
def test_the_size_follows_what_the_user_adds(backend):
    compiled = mcp.compile(problem(), backend, "mtz")
    before = compiled.size
    solve(compiled, (compiled.names["leg[3,0]"], 1))
    assert compiled.size == (before.variables, before.constraints + 1)
    assert before.variables >= 18  # The legs, less the two between items that do not fit together.


def test_compiling_leaves_the_problem_as_it_was():
    p = problem()
    mcp.compile(p, "pysat", bound=BEST - 1, expose=[p.leg("a", "d")])
    assert p.rules == () and p.check(PLANS[0]).result.variables == {}


def test_the_bound_and_the_objective_are_in_the_users_units_and_direction():
    p = problem(Fraction(1, 4))
    p.maximize(p.total_distance + 100)
    p.prefer(p.item("a").position == 1, penalty=0.3)
    value = {str(x): cost(x) / 4 + 100 - 0.3 * all(route[:1] != ["a"] for route in x) for x in PLANS}
    most = round(max(value.values()), 2)
    assert value[str(solve(mcp.compile(p, "pysat", bound=most)))] == pytest.approx(most)
    assert solve(mcp.compile(p, "pysat", bound=most + 0.001)) is None
    compiled = mcp.compile(p, "highs")
    assert value[str(solve(compiled))] == pytest.approx(most)
    assert compiled.objective(compiled.native.cost()) == pytest.approx(most)
    assert most <= compiled.lp_bound() < math.inf


@pytest.mark.parametrize("formulation", ["flow", "mtz"])
def test_the_lp_bound_is_that_of_pyomos_own_relaxation_and_follows_the_model(formulation):
    import pyomo.environ as pyo

    compiled = mcp.compile(problem(Fraction(1, 10)), "highs", formulation)
    model, bounds = compiled.native, []
    for change in (lambda: None, lambda: model.leg[3, 0].fix(1)):
        change()
        relaxed = pyo.TransformationFactory("core.relax_integer_vars").create_using(model)
        pyo.SolverFactory("highs").solve(relaxed)
        bounds.append(compiled.lp_bound())
        assert bounds[-1] == pytest.approx(relaxed.cost() / 10)
    assert bounds[0] <= BEST / 10 and bounds[0] < bounds[1]
    assert model.leg[0, 1].is_binary() and model.leg[0, 1].value is None
    model.spare = pyo.Var(domain=pyo.NonPositiveReals)
    model.cut = pyo.Constraint(expr=model.leg[3, 1] + model.spare >= 0.5)
    assert compiled.lp_bound() == math.inf


def test_numbers_past_a_solvers_range_are_not_rounded():
    unit = 10**9 + 7
    compiled = mcp.compile(problem(unit), "gecode")
    assert cost(solve(compiled)) == BEST
    assert compiled.objective(compiled.native.objective_value()) == BEST * unit


@pytest.mark.parametrize("backend", FAMILIES)
def test_decoding_before_solving_is_an_error(backend):
    with pytest.raises(InputError, match=r"Solve it first|get_model|check\(\) first"):
        mcp.compile(problem(), backend).decode()


def test_a_solution_of_a_model_that_lost_a_rule_is_not_believed():
    p = problem()
    p.require(p.total_distance >= BEST + 1, name="not too short")
    compiled = mcp.compile(p, "highs", "mtz")
    max(compiled.native.rows.values(), key=lambda row: row.body.nargs()).deactivate()
    with pytest.raises(WrongAnswerError, match="not too short"):
        solve(compiled)


def test_mistakes_are_named():
    p = problem()
    for error, message, arguments in [
        (InputError, "no one model", {"backend": "auto"}),
        (BackendError, "heuristic", {"backend": "pyvrp"}),
        (InputError, "Did you mean 'flow'", {"formulation": "flo"}),
        (InputError, "The bound", {"bound": "ten"}),
        (ModelError, "is a number", {"expose": [p.total_distance]}),
        (ModelError, "problem", {"expose": [mcp.Problem(mcp.generate(2, 1)).leg(1, 2)]}),
        (InputError, "takes a Problem", {"problem": p.instance}),
    ]:
        with pytest.raises(error, match=message):
            mcp.compile(**{"problem": p, "backend": "pysat", **arguments})
    with pytest.raises(BackendError, match="no linear relaxation"):
        mcp.compile(p, "pysat").lp_bound()
    with pytest.raises(InputError, match="do not form routes"):
        mcp.compile(p, "pysat").decode([1])


def in_order():
    """Item a as late on its route as can be, and then the distance."""
    p = problem()
    p.minimize([-p.item("a").position, p.total_distance / 2])
    return p, lambda routes: (-max(r.index("a") + 1 for r in routes if "a" in r), cost(routes) / 2)


@pytest.mark.parametrize("backend", ["cpsat", "highs", "smt"])
def test_the_native_objective_keeps_the_order_of_several(backend):
    p, values = in_order()
    assert values(solve(mcp.compile(p, backend))) == min(map(values, PLANS)) != (-1, BEST / 2)


def test_a_bound_on_objectives_in_order_is_a_list():
    p, values = in_order()
    first, second = min(map(values, PLANS))
    for bound in ([first, second], [first], [first + 1, 0], [first + 0.5, 0]):
        assert values(solve(mcp.compile(p, "pysat", bound=bound)))[0] == first
    for bound in ([first, second - 0.1], [first - 1], [first - 0.5, 1000]):
        assert solve(mcp.compile(p, "pysat", bound=bound)) is None
    for bound in (second, [], [1, 2, 3]):
        with pytest.raises(InputError, match="one for each objective"):
            mcp.compile(p, "pysat", bound=bound)


def test_an_exposed_window_does_not_lose_its_opening():
    p = problem()
    window = p.clock.window("a", 30, 40)
    with pytest.raises(ModelError, match="allow_waiting"):
        mcp.compile(p, "pysat", expose=[window])
    p.clock.allow_waiting(until=100)
    early = p.item("a").start <= 29
    compiled = mcp.compile(p, "smt", expose=[window, early])
    assert cost(solve(compiled, (compiled.variable(window), 1))) == BEST
    assert solve(compiled, (compiled.variable(early), 1)) is None


def ferrying():
    """Items at 1, 2 and 50 on a line, and room for one. The best is 2 + 4, and 7 to leave out the third."""
    places = (1, 2, 50, 0)
    distances = [[abs(a - b) for b in places] for a in places]
    return mcp.Problem(
        mcp.Instance([1], [1, 1, 1], distances, reloads=[2], unserved_penalties=[None, None, 7])
    )


@pytest.mark.parametrize("backend", FAMILIES)
def test_decoded_routes_hold_no_reload_and_no_unserved_item(backend):
    p = ferrying()
    compiled = mcp.compile(p, backend, bound=13 if backend == "pysat" else None, expose=[p.item(3).served])
    routes = solve(compiled)
    assert routes in ([[1, 2]], [[2, 1]]) and p.check(routes).result.objective == 13
    routes = solve(compiled, (compiled.variable(p.item(3).served), 1))
    assert routes is None if backend == "pysat" else p.check(routes).result.objective == 106


def test_the_key_of_such_an_export_has_a_format_that_the_first_release_refuses(tmp_path):
    from pysat.formula import CNF
    from pysat.solvers import Solver

    path = tmp_path / "model.cnf"
    assert json.loads(mcp.export(problem(), path).read_text())["format"] == 1
    assert json.loads(mcp.export(ferrying(), path, bound=13).read_text())["format"] == 2
    with Solver(bootstrap_with=CNF(from_file=str(path))) as solver:
        assert solver.solve() and mcp.decode(path, solver.get_model()) in ([[1, 2]], [[2, 1]])
