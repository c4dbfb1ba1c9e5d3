import pytest

import mcpmodel as mcp
from mcpmodel.errors import InputError, InputWarning

HEAD = "2\n2\n5 7\n3 4\n"
MATRIX = HEAD + "0 1 2\n3 0 4\n5 6 0\n"
POINTS = HEAD + "3 -1 0\n4 1 0\n"


def test_a_matrix_keeps_its_direction(saved):
    assert mcp.read(saved(MATRIX)) == mcp.Instance([5, 7], [3, 4], [[0, 1, 2], [3, 0, 4], [5, 6, 0]])


def test_coordinates_are_manhattan_unless_told(saved):
    assert mcp.read(saved(POINTS)).distances.tolist() == [[0, 7, 7], [7, 0, 2], [7, 2, 0]]
    assert mcp.read(saved(POINTS), metric="Euclidean").distances[2].tolist() == [5, 1.414, 0]


def test_with_one_item_the_matrix_wins_with_a_warning(saved):
    path = saved("1\n1\n5\n3\n0 4\n9 0\n")
    with pytest.warns(InputWarning, match="line 5.*read as a matrix"):
        assert mcp.read(path).distances.tolist() == [[0, 4], [9, 0]]
    assert mcp.read(path, format="course-coordinates").distances[0, 1] == 13


def test_with_one_item_layouts_that_agree_need_no_warning(saved):
    assert mcp.read(saved("1\n1\n5\n3\n4 4\n4 0\n")).distances.tolist() == [[0, 4], [4, 0]]


def test_a_matrix_cut_to_two_rows_does_not_pass_for_coordinates_in_silence(saved):
    with pytest.warns(InputWarning, match="cut short"):
        mcp.read(saved(HEAD + "0 1 2\n3 0 4\n"))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("2\n2\n5 7\n", "line 3: The file ends before the sizes"),
        (MATRIX + "1 2 3\n", "line 8: .*one more"),
        (MATRIX.replace("3 4\n", "3 x\n"), "line 4: 'x' in the sizes is not a number"),
        (MATRIX.replace("3 4\n", "3 nan\n"), "line 4: 'nan'"),
        (MATRIX.replace("3 4\n", "3 -4\n"), "line 4: .*negative"),
        (MATRIX.replace("5 7", "5"), "line 3: Expected 2 numbers in the capacities"),
        (MATRIX.replace("3 0 4", "3 0"), "line 6: Expected 3 numbers in row 2"),
        (MATRIX.replace("3 0 4", "3 0 1e30"), "line 6: .*past the limit"),
        (MATRIX.replace("5 7", "5,5 7"), "line 3: .*a point before decimals"),
        ("0\n" + MATRIX[2:], "line 1: .*from 1 up"),
    ],
)
def test_a_broken_file_gives_line_and_cause(saved, text, message):
    with pytest.raises(InputError, match=f"broken.dat, {message}"):
        mcp.read(saved(text, "broken.dat"))


@pytest.mark.parametrize("option", [{"metric": "euclidean"}, {"speed": 30}, {"precision": 1}])
def test_an_option_that_would_be_ignored_is_refused(saved, option):
    with pytest.raises(InputError, match=f"--{next(iter(option))} (applies|does not apply)"):
        mcp.read(saved(MATRIX), **option)
