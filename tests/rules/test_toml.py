import pytest

from mcpmodel.errors import InputError
from mcpmodel.rules.toml import parse_toml


@pytest.mark.parametrize("part", ["a", '"a=,b"', "'#'", " a ", r'"\""', "1"])
@pytest.mark.parametrize("line", ["{} = 1", "[{}]", "[[{}]]", "x = {{ y = 1, {} = 1 }}"])
def test_a_key_of_very_many_parts_is_refused(part, line):
    with pytest.raises(InputError, match="line 3 has more than 16 parts"):
        parse_toml('s = """a\n"b""""\n' + line.format(".".join([part] * 30_000)))


def test_dots_in_text_comments_and_numbers_are_no_key():
    dots = "a." * 40
    text = f"""a.b = "\\"{dots}" # {dots}\nc = '{dots}'\nd = '''\n'{dots}'''\ne = [{"1.5, " * 40}]"""
    assert parse_toml(text) == {"a": {"b": f'"{dots}'}, "c": dots, "d": f"'{dots}", "e": [1.5] * 40}
