"""MiniZinc and AMPL data files."""

import pytest

import mcpmodel as mcp
from mcpmodel.errors import InputError, InputWarning

EXPECTED = mcp.Instance([9], [3, 4], [[0, 1, 2], [3, 0, 4], [5, 6, 0]])
D = "D = [| 0, 1, 2\n| 3, 0, 4\n| 5, 6, 0 |];\n"
DZN = "m = 1; n = 2;\nl = [9];\ns = [3, 4];\n" + D
LISTS = "param m := 1;\nparam n := 2;\nparam l := 1 9;\nparam s := 2 4 1 3;\n"
AMPL = LISTS + "param D : 1 2 3 :=\n1 0 1 2\n2 3 0 4\n3 5 6 0;\n"
PAIRS = " ".join(f"[{i + 1},{j + 1}] {EXPECTED.distances[i, j]}" for j in range(3) for i in range(3))


@pytest.mark.parametrize(
    "text",
    [
        DZN,
        "% s = [1, 1];\n/* l = [2];\n */" + DZN + "lower_bound = 3;",
        "L=[9];S=[3,4];dist=array2d(1..3, 1..3, [0,1,2, 3,0,4, 5,6,0,]);",
        "num_couriers = 1; num_items = 2; load_size = [9]; item_size = [3, 4];" + D,
        "num_couriers = 1; num_load = 2; courier_capacity = [9]; load_size = [3, 4];" + D,
        AMPL,
        "data;\n" + LISTS + "param D (tr) : 3 1 2 :=\n1 5 0 3\n2 6 1 0\n3 0 2 4;\nend;",
        LISTS + f"param D := {PAIRS};",
    ],
)
def test_each_dialect_is_the_same_instance_whatever_the_extension(saved, text):
    assert mcp.read(saved(text, "file.dat")) == EXPECTED


def test_coordinates_are_manhattan(saved):
    instance = mcp.read(saved("capacities = [9]; weights = [1]; Xs = [-3, 0]; Ys = [4, 0];"))
    assert instance.distances[0, 1] == 7


def test_arrays_that_cannot_be_told_apart_are_asked_about(saved):
    path = saved("m = 2; n = 2; a = [9, 8]; b = [3, 4];" + D)
    with pytest.raises(InputError, match="--names a=capacities"):
        mcp.read(path)
    assert mcp.read(path, names={"b": "capacities", "a": "sizes"}).sizes == (9, 8)


def test_a_meaning_that_rests_on_length_alone_is_announced(saved):
    with pytest.warns(InputWarning, match="peso is read as the sizes"):
        assert mcp.read(saved(DZN.replace("s =", "peso ="))) == EXPECTED


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (DZN + "deadline = [5, 6];", "line 7: deadline is not a name that is known"),
        (DZN + "load = [5];", "line 7: load and l .* both name the capacities"),
        (DZN.replace("3, 0, 4", "3, 0"), "line 5: Row 2 of D has 2 numbers"),
        (DZN.replace("[3, 4]", "[3, 4, 5]"), "line 3: Expected 2 numbers in s"),
        (DZN.replace("[3, 4]", "[3,5 4,5]"), "line 3: A comma is missing"),
        (DZN.replace("[9];", "[9]"), "line 2: A semicolon is missing"),
        (DZN.replace(D, "D = array2d(0..2, 0..2, [0,1,2,3,0,4,5,6,0]);"), "line 4: .*must start at 1"),
        (AMPL.replace("2 4 1 3", "0 4 1 3"), "line 4: The indices of s must run from 1"),
        (AMPL.replace("2 3 0 4", "2 3 0"), "line 7: Each entry of D needs 4 numbers"),
        (AMPL.replace("2 4 1 3", "2 -4 1 3"), "line 4: .*negative"),
    ],
)
def test_a_broken_file_gives_line_and_cause(saved, text, message):
    with pytest.raises(InputError, match=message):
        mcp.read(saved(text))
