from xml.etree import ElementTree

import numpy as np
import pytest

import mcpmodel as mcp
from mcpmodel.errors import InputError, InputWarning
from mcpmodel.output.plots import check_plot_target
from mcpmodel.output.plots.positions import positions
from mcpmodel.output.record import Progress
from stated_results import result_of


def panels(figure):
    return {axes.get_label(): axes for axes in figure.axes}


def test_the_panels_hold_the_routes_the_loads_and_the_search(tmp_path):
    instance = mcp.Instance([5, 9], [1, 2], coordinates=[[3, 0], [3, 4], [0, 0]])
    history = (Progress(0.1, None, 6), Progress(1, 16, 6), Progress(2, 12, 10))
    result = result_of(instance, [[], [2, 1]], history=history, bound=10, seconds=5)
    axes = panels(result.plot(tmp_path / "a.PNG"))
    assert (tmp_path / "a.PNG").read_bytes().startswith(b"\x89PNG")
    assert axes["map"].lines[0].get_xydata().tolist() == [[0, 0], [3, 4], [3, 0], [0, 0]]
    assert [bar.get_width() for bar in axes["loads"].patches] == [9, 3]
    plan, bound = (line.get_xydata().tolist() for line in axes["progress"].lines)
    assert (plan, bound) == ([[1, 16], [2, 12], [5, 12]], [[0.1, 6], [1, 6], [2, 10], [5, 10]])


def test_names_stay_text_and_an_embedding_says_that_it_is_one(tmp_path):
    names = ["$x$", r"$\bad{$", "<a>&\x01"]
    instance = mcp.Instance(
        [5], [1] * 3, [[1] * 4] * 4, item_labels=names, courier_labels=["$v$"], name="$n$"
    )
    result_of(instance, [names]).plot(tmp_path / "a.svg")
    texts = [node.text for node in ElementTree.parse(tmp_path / "a.svg").findall(".//{*}text")]
    assert {"$x$", r"$\bad{$", "<a>&?", "$v$"} <= set(texts)
    assert {"$n$", "Embedding"} <= {text.split()[0] for text in texts}


def test_twenty_routes_have_a_colour_and_a_name_each():
    result = result_of(mcp.generate(60, 20), [[k, k + 20, k + 40] for k in range(1, 21)])
    axes = panels(result.plot())
    assert len({bar.get_facecolor() for bar in axes["loads"].patches[20:]}) == 20
    assert {str(k) for k in range(1, 21)} <= {text.get_text() for text in axes["map"].texts}


def test_an_embedding_recovers_euclidean_distances():
    matrix = mcp.generate(200, 1).replace(metric="euclidean", precision=4).distances
    points = positions(mcp.Instance([1], [0] * 200, matrix))
    assert np.linalg.norm(points[:, None] - points, axis=2) == pytest.approx(matrix, abs=0.01)


@pytest.mark.parametrize("matrix", [[[0, 0], [0, 0]], [[0, None], [None, 0]], [[0, 3], [None, 0]]])
def test_a_degenerate_matrix_still_has_positions(matrix):
    assert np.isfinite(positions(mcp.Instance([1], [1], matrix))).all()


def test_a_route_across_the_date_line_stays_short():
    instance = mcp.Instance([1], [1], coordinates=[[-179, 0], [179, 0]], metric="great-circle")
    assert positions(instance)[:, 0].tolist() == [181, 179]


def test_without_a_plan_a_notebook_shows_the_places_and_missing_letters_are_explained():
    instance = mcp.Instance([1], [2], coordinates=[[0, 0], [1, 1]], item_labels=["東京"])
    figure = mcp.Result(instance, "infeasible").plot()
    with pytest.warns(InputWarning, match=r"Save as \.svg"):
        assert figure._repr_png_().startswith(b"\x89PNG")
    assert list(panels(figure)) == ["map"]


@pytest.mark.parametrize(("name", "message"), [("a.jpg", r"\.png, \.svg"), ("no/a.png", "folder")])
def test_a_bad_target_is_refused(tmp_path, name, message):
    with pytest.raises(InputError, match=message):
        check_plot_target(tmp_path / name)
