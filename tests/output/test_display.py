import io

from rich.console import Console

import mcpmodel as mcp
from mcpmodel.output.display import result_table
from stated_results import result_of

NAMES = ["[/red]", "<b>$x$</b>", ":smile:\x1b[2J"]
INSTANCE = mcp.Instance(
    [5, 6], [1, 2, 0.5], [[1] * 4] * 4, item_labels=NAMES, courier_labels=["[bold]van", "bike"]
)
RESULT = result_of(INSTANCE, [NAMES, []], bound=3, notes=("[/a] worker crashed",), stop_reason="interrupted")


def printed(result, width=100):
    console = Console(file=io.StringIO(), width=width)
    console.print(result_table(result))
    return console.file.getvalue()


def test_text_and_table_show_the_figures_and_the_names_as_they_are():
    for text in (str(RESULT), printed(RESULT)):
        assert text.startswith("feasible: objective 4, bound 3, gap 25.00%")
        for part in (
            "[bold]van",
            "3.5/5",
            "[/red] > <b>$x$</b> > :smile:",
            "Idle: bike",
            "[/a] worker",
            "Interr",
        ):
            assert part in text
        assert "\x1b" not in text


def test_html_has_no_markup_from_names():
    page = RESULT._repr_html_()
    assert "<table>" in page and "&lt;b&gt;" in page
    assert "$x$" not in page


def test_a_long_route_loses_no_stop_in_a_narrow_terminal():
    result = result_of(mcp.generate(60, 1).replace(item_labels=range(100, 160)), [list(range(100, 160))])
    for text in (printed(result, width=50), str(result)):
        assert {str(label) for label in range(100, 160)} <= set(text.split())


def test_without_a_plan_the_reason_is_shown():
    result = mcp.Result(INSTANCE, "infeasible", reason="Two rules clash.", conflict=("a", "fish first"))
    for text in (str(result), printed(result), result._repr_html_()):
        assert "no plan exists" in text and "Two rules clash." in text and "fish first" in text
    assert "no plan was found" in str(mcp.Result(INSTANCE, "unknown"))
