"""docs/api.md against the code."""

import re
import runpy
from pathlib import Path

ROOT = Path(__file__).parent.parent
SCRIPT = runpy.run_path(str(ROOT / "scripts/api_reference.py"))


def test_the_page_is_what_the_docstrings_make():
    assert SCRIPT["PAGE"].read_text(encoding="utf-8") == SCRIPT["page"](), "Run: make api"


def test_every_promised_name_is_on_the_page():
    promised = (ROOT / "tests/public_surface.txt").read_text().splitlines()
    names = {line.rpartition(".")[2] for line in promised if re.fullmatch(r"mcpmodel[\w.]+", line)}
    assert names - set(re.findall(r"[`.](\w+)[`(]", SCRIPT["page"]())) == set()
