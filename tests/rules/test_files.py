"""Rule files in TOML and in Python."""

import sys

import pytest

import mcpmodel as mcp
from mcpmodel.errors import InputError, InputWarning
from small_problems import ROUTES, line

TOML = """\
format = 1

[[rule]]
kind = "before"
items = [2, 3]

[[rule]]
kind = "max_distance"
limit = 15.5
penalty = 0.29
name = "tournée"
"""


def loaded(tmp_path, name, content, p=None):
    path = tmp_path / name
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    p = p or mcp.Problem(line())
    mcp.rules.load(p, path)
    return p


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-32"])
@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
def test_toml_however_it_was_saved(tmp_path, encoding, newline):
    p = loaded(tmp_path, "r.TOML", TOML.replace("\n", newline).encode(encoding))
    assert [rule.name for rule in p.rules] == ["rule 1: before [2, 3]", "tournée"]
    assert p.check(ROUTES).result.objective == 36.29


def test_python_may_set_the_objective_and_import_a_neighbour(tmp_path):
    (tmp_path / "neighbouring_weights.py").write_text("WEIGHT = 2")
    before = list(sys.path)
    source = (
        "from neighbouring_weights import WEIGHT\ndef rules(p):\n    p.maximize(WEIGHT * p.total_distance)\n"
    )
    p = loaded(tmp_path, "r.py", source + "if __name__ == '__main__':\n    1 / 0\n")
    assert (p._has_own_objective, p.check(ROUTES).result.objective, sys.path) == (True, 72, before)


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("r.toml", TOML.replace("limit", "limti"), "r.toml, line 7, rule 2: .*Did you mean 'limit'"),
        ("r.toml", TOML.replace("[[rule]]", "[[rules]]"), "Did you mean 'rule'"),
        ("r.toml", '[rule]\nkind = "use_all"', "double brackets"),
        ("r.toml", 'kind = "use_all"', r"starts with a line \[\[rule\]\]"),
        ("r.toml", "rule = [1]", "rule 1: A rule is a table"),
        ("r.toml", TOML.replace('"before"', "before"), "not valid TOML.*line 4"),
        ("r.toml", TOML.replace("format = 1", "format = 2"), "format 1, not 2"),
        ("r.toml", TOML.replace("15.5", "nan"), "finite"),
        ("r.toml", TOML.replace("15.5", "1e999999999"), "finite"),
        ("r.toml", TOML.replace("15.5", "0.1234567891"), "scaled exactly"),
        ("r.toml", TOML.replace("[2, 3]", "[2, 3.5]"), "Unknown item 3.5"),
        ("r.toml", TOML.encode("cp1252"), "line 11: The text is not UTF-8"),
        ("r.toml", TOML.encode("utf-16-le"), "not UTF-8"),
        ("r.txt", TOML, r"\.toml or \.py"),
        ("r.py", "def rule(p): pass", r"must define a function rules\(p\)"),
        ("r.py", "def rules(p)\n", "r.py, line 1"),
        ("r.py", "def rules(p):\n    p.minimize(p.int_var(0, 1))\n    p.item(9)", "line 3: Unknown item 9"),
        ("r.py", "def rules(p):\n    p.set_costs(1, fixed=5)\n    oops", "line 3: NameError"),
        ("r.py", "def rules(p):\n    return p.courier(1).used", "is not used"),
        ("r.py", "def rules(p):\n    yield p.courier(1).used", "is not used"),
        ("r.py", "raise SystemExit(0)", "line 1: SystemExit"),
    ],
)
def test_a_bad_file_is_named_and_changes_nothing(tmp_path, name, content, message):
    p = mcp.Problem(line())
    with pytest.raises(InputError, match=message):
        loaded(tmp_path, name, content, p)
    result = p.check(ROUTES).result
    assert (p.rules, p._has_own_objective, result.objective, result.variables) == ((), False, 36, {})


def test_a_file_with_no_rules_says_so(tmp_path):
    with pytest.warns(InputWarning, match="no rules"):
        assert loaded(tmp_path, "r.toml", "").rules == ()


def test_a_missing_file(tmp_path):
    with pytest.raises(InputError, match="no such file"):
        mcp.rules.load(mcp.Problem(line()), tmp_path / "gone.toml")


def test_a_time_of_day_counts_in_minutes(tmp_path):
    with pytest.warns(InputWarning):
        p = loaded(
            tmp_path, "r.toml", '[[rule]]\nkind = "time_window"\nitems = [2]\nopen = "8:30"\nclose = 09:00:00'
        )
    assert p.check(ROUTES).result.value(p.item(2).start) == 510
