"""The rule allows exactly the plans that its plain-Python twin does, on every back end."""

import runpy
from pathlib import Path

from mcpmodel.testing import assert_rule_matches

breather = runpy.run_path(str(Path(__file__).with_name("breather.py")))


def test_the_rule_says_what_we_mean():
    assert_rule_matches(breather["rules"], breather["rested"], examples=3, items=(3, 4), couriers=2)
