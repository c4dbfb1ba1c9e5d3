from pathlib import Path

import pytest

from mcpmodel.batch.grid import read_grid
from mcpmodel.errors import InputError

ONE = 'instances = ["inst07.dat"]\n'
TABLES = Path(__file__).parents[2] / "benchmarks/paper"


def grid_of(folder, text, encoding="utf-8", **arguments):
    (folder / "grid.toml").write_text(text, encoding)
    return read_grid(folder / "grid.toml", **arguments)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_configuration_outranks_the_grid_and_the_flag_outranks_both(folder, encoding):
    text = ONE + "time_limit = 5\ngap = 0.1\noptions = { a = 1, b = 1 }\n"
    text += '[[configuration]]\nbackend = "z3"\ngap = 0.2\ntime_limit = 6\noptions = { b = 2 }\n'
    [only] = grid_of(folder, text, encoding, time_limit=7).configurations
    assert only.name == "z3"
    assert only.settings == {"backend": "z3", "gap": 0.2, "time_limit": 7, "options": {"a": 1, "b": 2}}


def test_a_name_may_be_in_any_script_and_is_spelt_one_way(folder):
    [only] = grid_of(folder, ONE + '[[configuration]]\nname = "cafe\u0301 \u2116 5"').configurations
    assert only.name == "caf\xe9 \u2116 5"


def test_the_reading_flags_have_their_own_types(folder):
    read = grid_of(folder, ONE + "[read]\nflexible_start = true\nno_road = 9999").read
    assert read == {"flexible_start": True, "no_road": 9999}


def test_files_of_one_name_keep_apart_and_a_file_counts_once(folder):
    for name in ("a/x.dat", "b/x.dat", "b/y.dat"):
        (folder / "data" / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / "data" / name).touch()
    grid = grid_of(folder, 'instances = ["*/*.dat", "b/y.dat"]', data=folder / "data")
    assert list(grid.instances) == ["a-x.dat", "b-x.dat", "y"]
    assert list(grid.only(["a*", "y"]).instances) == ["a-x.dat", "y"]
    with pytest.raises(InputError, match="no instance 'z'"):
        grid.only(["z"])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("seeds = [1]", "has no instances"),
        ('instances = ["*.vrp"]', "No file in .* matches"),
        (ONE + "format = 2", "format 1, not 2"),
        (ONE + "seeds = [", "not valid TOML"),
        (ONE + "seeds = [1, 1]", "seed 1 is there 2 times"),
        (ONE + "seeds = []", "seeds is empty"),
        (ONE + "timelimit = 3", "Did you mean 'time_limit'"),
        (ONE + "time_limit = true", "time_limit takes a number"),
        (ONE + "time_limit = 0", "more than 0"),
        (ONE + 'backend = "gecod"', "Did you mean 'gecode'"),
        (ONE + 'preset = "papers"', "Did you mean 'paper'"),
        (ONE + 'rules = ["none.toml"]', "no rule file"),
        (ONE + "[read]\nmetrik = 1", "Did you mean 'metric'"),
        (ONE + '[read]\nspeed = "fast"', "speed takes a number"),
        (ONE + '[[configuration]]\nname = ".."', "must suit a folder"),
        (ONE + "[configuration]", "double brackets"),
        (ONE + "[[configuration]]\nseeds = [1]", "Configuration 1: .* above the first"),
        (ONE + '[[configuration]]\nname = "../x"', "must suit a folder"),
        (ONE + "[[configuration]]\n[[configuration]]", "'auto' is there 2 times"),
    ],
)
def test_a_fault_is_named_before_anything_runs(folder, text, message):
    with pytest.raises(InputError, match=f"grid.toml: .*{message}"):
        grid_of(folder, text)


@pytest.mark.parametrize(("table", "cells"), [(1, 16), (2, 44), (3, 44), (4, 44), (5, 33)])
def test_the_papers_grids_have_the_cells_of_its_tables(tmp_path, table, cells):
    for number in range(1, 12):
        (tmp_path / f"inst{number:02}").touch()
    grid = read_grid(TABLES / f"table{table}.toml", tmp_path)
    assert len(grid.instances) * len(grid.configurations) == cells
    assert len({repr(each.settings) for each in grid.configurations}) == len(grid.configurations)
