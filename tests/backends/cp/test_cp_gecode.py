"""Gecode's options, its failures and the exported model."""

import re
import subprocess
from dataclasses import replace

import psutil
import pytest

from cp_models import PATHS, every_solution, hard_model, ints, load, model_of, needs_gecode, rows, solve
from mcpmodel import Instance
from mcpmodel.backend import Settings
from mcpmodel.errors import BackendError, InputError, RangeError
from mcpmodel.formulations import formulate
from mcpmodel.ir.plain import blocks
from mcpmodel.ir.routing.statement import state
from mcpmodel_cp import Gecode, GecodeOptions, process

both_paths = pytest.mark.parametrize("path", PATHS[2:])

#: Two variables that cannot both be large, so the first solution shows which was tried first, and how.
RIVALS = model_of(
    [(0, 9), (0, 5)],
    rows(({2: 1, 3: 1}, 10)),
    branchings=(blocks.Branching(ints([2, 3]), "input_order", "indomain_max"),),
    groups={"next": ints([3])},
)


@both_paths
@pytest.mark.parametrize(
    ("options", "first"),
    [
        ({}, (9, 1)),
        ({"variable_choice": "first_fail"}, (5, 5)),
        ({"value_choice": "indomain_median"}, (4, 2)),
        ({"branch_on": "next"}, (9, 0)),
    ],
)
def test_branchings_and_options_steer_the_search(path, options, first):
    _, found = solve(load(path, RIVALS, options=GecodeOptions(**options)))
    assert found[0][2:] == first


@both_paths
def test_a_wide_variable_that_no_branching_names_is_halved(path):
    """Only its two largest values will do, which propagation does not see. The limit is on failures."""
    model = model_of(
        [(0, 1), (0, 10**6), (0, 10**6), (0, 1)],
        rows(({3: 1, 4: -1}, 0), equal=True),
        rows(({3: -1}, -(10**6) + 1), guards=[5]),
        rows(({4: -1}, -(10**6) + 1), guards=[-5]),
        branchings=(blocks.Branching(ints([2]), "input_order", "indomain_min"),),
    )
    outcome, found = solve(load(path, model, parameters={"fail": 100}))
    assert outcome.status == "optimal" and found[-1][3] >= 10**6 - 1


@both_paths
def test_the_seed_decides_random_choices(path):
    options = GecodeOptions(value_choice="indomain_random")
    model = model_of([(0, 1000)] * 3)
    first, again, other = (solve(load(path, model, options=options, seed=seed))[1] for seed in (0, 0, 1))
    assert first == again != other


@both_paths
@pytest.mark.parametrize(
    ("options", "restarts"),
    [
        ({"restart": "none"}, range(1)),
        ({"restart": "constant", "restart_scale": 10}, range(130, 201)),
        ({"restart": "luby", "restart_scale": 10}, range(50, 80)),
        ({"restart": "linear", "restart_scale": 10}, range(17, 23)),
        ({"restart": "geometric", "restart_scale": 10, "restart_base": 3}, range(4, 7)),
    ],
)
def test_restarts_follow_their_sequence(path, options, restarts, monkeypatch):
    """The ranges are the numbers of terms of each sequence that add up to about 2,000 failures."""
    printed = []

    def with_statistics(command, text, *_):
        printed.append(
            subprocess.run([command[0], "-s", *command[1:]], input=text.encode(), capture_output=True)
        )

    monkeypatch.setattr(process, "run", with_statistics)
    solve(load(path, hard_model(), options=GecodeOptions(**options), parameters={"fail": "2000"}), cutoff=0)
    assert int(re.search(rb"restarts=(\d+)", printed[0].stdout)[1]) in restarts


@both_paths
def test_relaxing_keeps_most_of_the_last_solution(path):
    numbers = ints(range(2, 202))
    model = model_of(
        [(0, 1000)] * 200,
        objective=dict.fromkeys(numbers.tolist(), 1),
        branchings=(blocks.Branching(numbers, "input_order", "indomain_random"),),
        groups={"next": numbers},
    )
    found = []

    def keep_three(values):
        found.append(values[2:])
        if len(found) == 3:
            raise StopIteration

    with pytest.raises(StopIteration):
        solve(load(path, model, options=GecodeOptions(relax_and_reconstruct=80)), on_solution=keep_three)
    assert 140 <= (found[1] == found[2]).sum() <= 180  # Gecode relaxes from the second restart on.


@both_paths
def test_a_neighbourhood_that_runs_out_is_no_proof(path):
    """From the start, only a change of every variable at once is better."""
    numbers = list(range(2, 42))
    same = rows(*(({number: 1, number + 1: -1}, 0) for number in numbers[:-1]), equal=True)
    model = model_of([(0, 1)] * 40, same, objective={2: 1}, groups={"next": ints(numbers)})
    session = load(path, model, options=GecodeOptions(relax_and_reconstruct=97))
    outcome, found = solve(session, seconds=0.3, start={2: 1})
    assert outcome.status != "infeasible"
    assert outcome.status != "optimal" or found[-1][2] == 0


@both_paths
def test_threads_find_the_same_solutions(path):
    complete, found = every_solution(load(path, RIVALS, threads=2), [2, 3])
    assert complete and len(found) == 60 - (4 + 3 + 2 + 1)


@both_paths
@pytest.mark.parametrize("threads", [1, 2])
def test_restarts_that_meet_the_deadline_prove_nothing(path, threads):
    session = load(path, hard_model(), threads=threads, options=GecodeOptions(restart="luby"))
    assert solve(session, seconds=0.3, cutoff=0)[0].status == "unknown"


@both_paths
def test_the_successor_formulation_tries_the_cheapest_legs_first(path):
    """One cycle has legs of 1 and all other legs are dear, so the first plan is already the best."""
    tour = [7, 3, 0, 5, 1, 6, 2, 4]
    distances = [[50 + a + b for b in range(8)] for a in range(8)]
    for here, there in zip(tour, [*tour[1:], 7], strict=True):
        distances[here][there] = 1
    encoding = formulate(state(Instance(capacities=[9], sizes=[1] * 7, distances=distances)), "successor")
    outcome, found = solve(load(path, encoding.plain))
    assert (outcome.status, outcome.bound, len(found)) == ("optimal", 8, 1)
    assert encoding.decode(ints(found[0])).routes == (tuple(tour[1:]),)


@both_paths
def test_a_failure_limit_is_no_proof(path):
    assert solve(load(path, hard_model(), parameters={"fail": 5}), cutoff=0)[0].status == "unknown"


@both_paths
def test_numbers_past_its_range_are_refused_and_not_infeasible(path):
    with pytest.raises(RangeError):
        load(path, model_of([(0, 2**20)], objective={2: 2**20}))
    with pytest.raises(RangeError):
        solve(load(path, model_of([(2**40, 2**41)])))


@both_paths
def test_its_largest_numbers_are_exact(path):
    most = Gecode.largest_number
    model = model_of([(0, most), (0, 1)], rows(({2: -1, 3: most - 1}, -1)), objective={2: 1}, constant=2**40)
    assert solve(load(path, model), assumptions=[3])[0].bound == 2**40 + most


@needs_gecode
def test_a_program_that_fails_is_an_error():
    with pytest.raises(BackendError, match=r"(?s)Gecode failed.*syntax error"):
        process.run(["minizinc", "--solver", "gecode", "--input-from-stdin"], "solve solve;", 60, print)


@pytest.mark.parametrize(("line", "exhausted"), [("UNSATorUNBOUNDED", True), ("UNKNOWN", False)])
def test_a_closing_line_of_a_mip_solver_is_no_failure(line, exhausted):
    assert process.run(["cat"], f"====={line}=====\n", 60, print) is exhausted


def running_gecodes():
    return {each for each in psutil.Process().children(recursive=True) if each.name() == "fzn-gecode"}


@both_paths
def test_a_killed_gecode_goes_on_from_its_best_solution(path):
    session, costs, killed = load(path, hard_model()), [], set()

    def receive(values):
        costs.append(values[62:].sum())
        if len(costs) == 1:
            killed.update(running_gecodes())
            for each in killed:
                each.kill()
        elif running_gecodes() - killed:
            raise StopIteration

    with pytest.raises(StopIteration):
        solve(session, on_solution=receive)
    assert killed and costs == sorted(set(costs), reverse=True)


@needs_gecode
@pytest.mark.parametrize("ending", ["kill -9 $$", "kill -SEGV $$", "echo 'Warning: old.' >&2; exit 1"])
def test_a_solver_that_always_dies_is_an_error_without_minizincs_warnings(ending):
    with pytest.raises(process.Killed, match=r"^Gecode was killed, or crashed") as caught:
        process.run(["sh", "-c", ending], "", 60, print)
    assert "Warning" not in str(caught.value)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"restart": "lubby"}, "Did you mean 'luby'"),
        ({"value_choice": "x); solve"}, "Unknown value_choice"),
        ({"restart_scale": 0}, "restart_scale must be"),
        ({"restart_base": 1}, "restart_base must be"),
        ({"relax_and_reconstruct": 0.97}, "whole number from 1 to 99"),
        ({"relax_and_reconstruct": 97, "restart": "none"}, "acts at each restart"),
    ],
)
def test_a_bad_option_is_named(options, message):
    with pytest.raises(InputError, match=message):
        GecodeOptions(**options)


@needs_gecode
@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"options": GecodeOptions(relax_and_reconstruct=90)}, "formulation successor"),
        ({"parameters": {"c_d": "often"}}, "c-d must be a whole number"),
        ({"parameters": {"decay": 2}}, "decay must be"),
        ({"parameters": {"restart": "luby"}}, "Restarts are options"),
    ],
)
def test_settings_that_do_not_fit_are_named(settings, message):
    with pytest.raises(InputError, match=message):
        Gecode().load(replace(RIVALS, groups={}), Settings(**settings))


def test_without_minizinc_it_says_how_to_get_it(monkeypatch, tmp_path):
    monkeypatch.setenv("PATH", str(tmp_path))
    assert Gecode().availability().version is None
    with pytest.raises(BackendError, match="apt-get install minizinc"):
        Gecode().load(RIVALS, Settings())


@needs_gecode
def test_minizinc_solves_the_exported_model_with_no_offset(tmp_path):
    table = ints([[0, 1, 9], [9, 0, 2], [3, 9, 0]])
    model = model_of(
        [(0, 2)] * 3 + [(0, 9)] * 3,
        blocks.Circuit(ints([2, 3, 4])),
        blocks.Lookup(ints([5, 6, 7]), ints([2, 3, 4]), table),
        objective={5: 1, 6: 1, 7: 1},
        constant=50,
    )
    names = Gecode().export(model, tmp_path / "tour.mzn", Settings())
    printed = subprocess.check_output(["minizinc", "--solver", "gecode", tmp_path / "tour.mzn"], text=True)
    values = dict(re.findall(r"(\w+) = (\w+);", printed))
    assert "==========" in printed and values["objective"] == "56"
    assert [values[names[number]] for number in (2, 3, 4)] == ["1", "2", "0"]
