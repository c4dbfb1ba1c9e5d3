"""Reads the TOML of rule files and grids, in time that is linear in its length."""

from __future__ import annotations

import re
import tomllib
from typing import Any

from mcpmodel.errors import InputError

#: `tomllib` takes time and memory that are quadratic in the parts of a dotted key.
_MOST_PARTS = 16
_TEXT_OR_COMMENT = re.compile(
    r'''"""(?:[^"\\]++|\\.?|"(?!""))*+"{0,5}|"(?:[^"\\\n]++|\\[^\n]?)*+"?'''
    r"""|'''(?:[^']++|'(?!''))*+'{0,5}|'[^'\n]*+'?|#[^\n]*+""",
    re.DOTALL,
)
_LONG_KEY = re.compile(rf"(?:\.[^.=,\[\]{{}}\n]*+){{{_MOST_PARTS}}}")


def parse_toml(text: str) -> dict[str, Any]:
    """The document, or an `InputError` that the caller adds the file's name to."""
    bare = _TEXT_OR_COMMENT.sub(lambda match: "\n" * match[0].count("\n"), text)
    if key := _LONG_KEY.search(bare):
        line = bare.count("\n", 0, key.start()) + 1
        raise InputError(f"The key in line {line} has more than {_MOST_PARTS} parts with dots between them.")
    try:
        return tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        advice = ' Use straight quotation marks: ".' if re.search("[\u2018-\u201e]", text) else ""
        raise InputError(f"This is not valid TOML: {error}.{advice}") from None
