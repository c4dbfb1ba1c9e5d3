"""JSON, read strictly and written with a line for each row."""

from __future__ import annotations

import json
import re
from collections.abc import Callable
from typing import Any

from mcpmodel.errors import InputError
from mcpmodel.formats.text import Source, quoted


def load(source: Source, parse_float: Callable[[str], Any] = float) -> Any:
    """The value of a JSON text. A key given twice, NaN and Infinity are errors."""

    def unique(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        members: dict[str, Any] = {}
        for key, value in pairs:
            if key in members:
                raise source.error(line_of(source, key), f"The key {quoted(key)} is given twice.")
            members[key] = value
        return members

    def refuse(word: str) -> None:
        raise source.error(source.line_at(source.text.find(word)), f"{word} is not a number.")

    try:
        return json.loads(
            source.text, object_pairs_hook=unique, parse_float=parse_float, parse_constant=refuse
        )
    except json.JSONDecodeError as error:
        raise source.error(
            error.lineno, f"This is not valid JSON: {error.msg}, at column {error.colno}."
        ) from None
    except RecursionError:
        raise source.error(None, "The JSON is nested too deeply.") from None
    except InputError:
        raise
    except (ValueError, ArithmeticError):
        raise source.error(None, "A number is too large.") from None


def line_of(source: Source, key: str) -> int | None:
    """The line on which a key first stands."""
    match = re.search(re.escape(json.dumps(key, ensure_ascii=False)) + r"\s*:", source.text)
    return source.line_at(match.start()) if match else None


def check_version(source: Source, document: dict[str, Any], supported: int) -> None:
    """Refuse a document of another `format` number."""
    version = document.get("format", supported)
    if version not in (supported, str(supported)) or isinstance(version, bool):
        raise source.error(
            line_of(source, "format"),
            f"The file has format {quoted(version)}, and this version reads {supported}.",
        )


def dump(document: dict[str, Any]) -> str:
    """An object with a line for each key, and for each row of a list of lists or objects."""

    def inline(value: Any) -> str:
        return json.dumps(value, ensure_ascii=False, default=str)

    def member(value: Any) -> str:
        if isinstance(value, list | tuple) and value and isinstance(value[0], list | tuple | dict):
            return "[\n" + ",\n".join(f"    {inline(row)}" for row in value) + "\n  ]"
        return inline(value)

    return (
        "{\n" + ",\n".join(f"  {inline(key)}: {member(value)}" for key, value in document.items()) + "\n}\n"
    )
