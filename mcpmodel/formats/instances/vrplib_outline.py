"""The outline of a TSPLIB or VRPLIB file: its keywords and sections, checked line by line.

The `vrplib` library discards node numbers and line numbers and accepts any keyword, so it cannot do this.
"""

from __future__ import annotations

import re
from collections.abc import Collection
from dataclasses import dataclass, field

import numpy as np

from mcpmodel.errors import InputError
from mcpmodel.formats.numerals import Floats, numbers
from mcpmodel.formats.text import Line, Source, quoted

#: Sections that go without the word SECTION. Each has a number for each kind of vehicle.
KINDS = ("CAPACITIES", "FIXED_COSTS", "VARIABLE_COSTS", "NUMBER_OF_VEHICLES")


@dataclass
class Outline:
    """A file's keywords with their values, and its sections, each as its heading and then its rows."""

    source: Source
    keywords: dict[str, Line] = field(default_factory=dict)
    sections: dict[str, list[Line]] = field(default_factory=dict)

    @classmethod
    def parse(cls, source: Source, keywords: Collection[str], sections: Collection[str]) -> Outline:
        """The outline of a file. Any other keyword or section is refused by name."""
        outline = cls(source)
        rows: list[Line] | None = None
        lines = source.lines()
        for number, text in lines:
            if rows is not None and not text[0].isalpha():
                rows.append((number, text))
                continue
            if text.upper() == "EOF":
                break
            word, colon, value = text.partition(":")
            word = word.strip().upper()
            name = word.removesuffix("_SECTION")
            is_section = name != word or name in KINDS
            if not re.fullmatch(r"\w+", word) or not (colon or is_section) or (name != word and value):
                raise source.error(
                    number, f"Expected 'KEYWORD : value' or a section, and found {quoted(text)}."
                )
            if name not in (sections if is_section else keywords):
                raise source.error(
                    number, f"{word[:60]} is not modelled, and the problem is another without it."
                )
            if name != "COMMENT" and name in outline:
                raise source.error(number, f"{name} is given twice.")
            if is_section:
                rows = outline.sections[name] = [(number, text), *[(number, value)] * bool(value)]
            else:
                rows, outline.keywords[name] = None, (number, value.strip())
        for number, _ in lines:
            raise source.error(number, "The file goes on after EOF.")
        return outline

    def __contains__(self, name: str) -> bool:
        return name in self.keywords or name in self.sections

    def line(self, name: str) -> int:
        """The line of a keyword, or of a section's heading."""
        return self.keywords[name][0] if name in self.keywords else self.sections[name][0][0]

    def error(self, name: str, cause: str) -> InputError:
        """The error to raise for a keyword or a section as a whole."""
        return self.source.error(self.line(name), cause)

    def keyword(self, name: str) -> Line:
        """A keyword that must be there."""
        if name not in self.keywords:
            raise self.source.error(None, f"{name} is missing.")
        return self.keywords[name]

    def section(self, name: str) -> list[Line]:
        """A section that must be there."""
        if name not in self.sections:
            raise self.source.error(None, f"{name}_SECTION is missing.")
        return self.sections[name]

    def choice(self, name: str, supported: tuple[str, ...]) -> str:
        """The value of a keyword that takes one of several words. A remark in brackets may follow it."""
        line, value = self.keyword(name)
        word = value.partition("(")[0].strip().upper()
        if word not in supported:
            raise self.source.error(
                line, f"{name} {quoted(value)} is not supported, only {', '.join(supported)}."
            )
        return word

    def amount(self, name: str) -> float:
        """The one number of a keyword."""
        found = numbers(self.source, self.keyword(name), name)
        if len(found) != 1:
            raise self.error(name, f"{name} must be one number.")
        return float(found[0])

    def stream(self, name: str, *, signed: bool = False) -> Floats:
        """All the numbers of a section, however they are spread over its lines."""
        what = name if name in KINDS else f"{name}_SECTION"
        return np.concatenate(
            [[], *(numbers(self.source, x, what, signed=signed) for x in self.section(name)[1:])]
        )

    def rows(
        self, name: str, count: int, width: int | None, *, signed: bool = False
    ) -> list[tuple[int, Floats]]:
        """The line and the `width` numbers of each row, in the order of their numbers, 1 to `count`."""
        source, (heading, *lines), what = self.source, self.section(name), f"{name}_SECTION"
        rows: dict[int, tuple[int, Floats]] = {}
        for line in lines:
            row = numbers(source, line, what, signed=signed)
            if width is not None and len(row) != width + 1:
                raise source.error(
                    line[0], f"A row of {what} has {width + 1} numbers, and this one has {len(row)}."
                )
            if int(row[0]) in rows or row[0] % 1 or not 1 <= row[0] <= count:
                raise source.error(line[0], f"The rows of {what} are numbered from 1 to {count}, each once.")
            rows[int(row[0])] = line[0], row[1:]
        if len(rows) != count or not rows:
            raise source.error(heading[0], f"{what} has {len(rows)} rows, and needs {max(count, 1)}.")
        return [rows[index] for index in sorted(rows)]

    def table(self, name: str, count: int, width: int, *, signed: bool = False) -> Floats:
        """The same as an array."""
        return np.array([row for _, row in self.rows(name, count, width, signed=signed)])

    def each(self, name: str, count: int) -> Floats:
        """A number for each node or vehicle: from a keyword for all, or from a section."""
        return (
            self.table(name, count, 1)[:, 0] if name in self.sections else np.full(count, self.amount(name))
        )

    def nodes(self, line: int, listed: Floats, allowed: Collection[int], what: str) -> list[int]:
        """Node numbers as places from 0. A list may end in -1."""
        found = listed[:-1] if len(listed) and listed[-1] == -1 else listed
        for node in found:
            if node % 1 or int(node) - 1 not in allowed:
                raise self.source.error(line, f"Node {node:g} is not {what}.")
        return [int(node) - 1 for node in found]
