"""Tables as spreadsheets save them: the delimiter, the header, and which column means what."""

from __future__ import annotations

import csv
import io
import re
import unicodedata
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import islice
from typing import Any, TypeAlias

from mcpmodel.errors import InputError
from mcpmodel.formats.numerals import spelled
from mcpmodel.formats.text import Source, quoted
from mcpmodel.limits import MAX_ITEMS

#: A row's line number and its cells.
Row: TypeAlias = tuple[int, list[str]]

_DELIMITERS = ",;\t|"
_TITLE_ROWS = 30
_MOST_ROWS = 2 * MAX_ITEMS
_FORMULA = re.compile(r"'*[=+\-@\t\r]")
_UNIT = re.compile(
    r"\s*[(\[]([^()\[\]]*)[)\]]$|[ _](kg|lbs|t|tons|tonnes|m3|km|min|mins|minutes|h|hours|s|sec|seconds)$"
)
_INVISIBLE = " \t\n\N{NO-BREAK SPACE}\N{NARROW NO-BREAK SPACE}\N{ZERO WIDTH SPACE}\ufeff"


@dataclass(frozen=True)
class Table:
    """A header and the rows under it that are not empty. A DataFrame has no `delimiter`."""

    source: Source
    header: Row
    rows: list[Row]
    delimiter: str = ""

    @classmethod
    def parse(
        cls, source: Source, recognised: Callable[[list[str]], int], expected: str, most: int = _MOST_ROWS
    ) -> Table:
        """The table under the header that `find_header` finds, of at most `most` rows."""
        if source.fault:
            raise InputError(source.fault)
        delimiter, header = find_header(source, recognised)
        if not header[1]:
            raise source.error(next(source.lines("\0"))[0], f"Found no header row with {expected}.")
        rows = list(islice((row for row in _rows(source, delimiter) if row[0] > header[0]), most + 1))
        if len(rows) > most:
            raise source.error(
                rows[-1][0], f"The table is past the limit of {MAX_ITEMS:,} items or couriers."
            )
        return cls(source, header, rows, delimiter)

    @classmethod
    def of_frame(cls, frame: Any, name: str, *, with_index: bool) -> Table:
        """The cells of a pandas DataFrame as text. Its rows count from 0, as `iloc` does."""
        if not hasattr(frame, "itertuples"):
            raise InputError(f"The {name} must be a DataFrame, not a {type(frame).__name__}.")
        header = [frame.index.name or ""] * with_index + list(frame.columns)
        columns = [[_frame_cell(label) for label in frame.index]] if with_index else []
        for _, column in frame.items():
            cells = zip(
                column.to_numpy() if column.dtype == "float32" else column, column.isna(), strict=True
            )
            columns.append(["" if absent else _frame_cell(cell) for cell, absent in cells])
        rows = [(place, list(cells)) for place, cells in enumerate(zip(*columns, strict=True)) if any(cells)]
        return cls(Source(f"The {name}", "", "row"), (-1, [_frame_cell(title) for title in header]), rows)

    def header_error(self, cause: str) -> InputError:
        """The error to raise for a fault in the header."""
        return self.source.error(self.header_line, cause)

    @property
    def header_line(self) -> int | None:
        """The line of the header, which a DataFrame lacks."""
        return self.header[0] if self.delimiter else None

    def check_widths(self) -> None:
        """Refuse a row with fewer cells than the header, or with more.

        Empty cells at the end do no harm, unless only some rows of comma-separated text have them: there a
        comma in a name or in a number may have pushed the cells along.
        """
        titles = self.header[1]
        width = max(place for place, title in enumerate(titles, 1) if title)
        usual = max(len(titles), min((len(cells) for _, cells in self.rows), default=0))
        for line, cells in self.rows:
            pushed = self.delimiter == "," and len(cells) > usual
            if len(cells) < width or any(cells[width:]) or pushed:
                split = len(cells) > width and self.delimiter == ","
                advice = " Quote a cell that holds a comma." if split else ""
                raise self.source.error(
                    line, f"This row has {len(cells)} cells, and the header has {width} titles.{advice}"
                )


def find_header(source: Source, recognised: Callable[[list[str]], int]) -> tuple[str, Row]:
    """The delimiter and the early row under which most cells are `recognised`; no cells if none is."""
    best = 0
    found: tuple[str, Row] = (",", (0, []))
    for delimiter in _DELIMITERS if source.unit == "line" else ",":
        with suppress(InputError):
            for row in islice(_rows(source, delimiter), _TITLE_ROWS):
                if (score := recognised(row[1])) > best:
                    best, found = score, (delimiter, row)
    return found


def _rows(source: Source, delimiter: str) -> Iterator[Row]:
    stretch: list[str] = []

    def lines() -> Iterator[str]:
        # Empty lines go with the line above them, so that a million of them are one step.
        for match in re.finditer(r"[^\n]+\n*|\n+", source.text):
            stretch.append(match[0])
            yield match[0]

    reader = csv.reader(lines(), delimiter=delimiter, skipinitialspace=True)
    line = 1
    try:
        for cells in reader:
            if len(stretch) > 1 and any(delimiter in cell and "\n" in cell for cell in cells):
                _check_quotes(source, line, stretch, delimiter)
            cells = [cell and unicodedata.normalize("NFC", cell.strip(_INVISIBLE)) for cell in cells]
            if any(cells):
                yield line, cells
            line += sum(part.count("\n") for part in stretch)
            stretch.clear()
    except csv.Error:
        raise source.error(line, "A cell is too long. Is a quotation mark left open?") from None


def _check_quotes(source: Source, first: int, stretch: list[str], delimiter: str) -> None:
    """A quotation mark left open would swallow the rows after it."""
    try:
        list(csv.reader(stretch, delimiter=delimiter, skipinitialspace=True, strict=True))
    except csv.Error:
        raise source.error(first, "A quotation mark is left open.") from None


def _frame_cell(cell: Any) -> str:
    return str(cell).removesuffix(".0") if isinstance(cell, float) else str(cell).strip(_INVISIBLE)


def heading(title: str) -> tuple[str, str]:
    """A column's title without case, spaces and punctuation, and its unit: 'Weight (kg)' is weight, in kg."""
    title = folded(title[:200])
    unit = _UNIT.search(title)
    name = title[: unit.start()] if unit else title
    return re.sub(r"[\W_]+", "", name), (unit[1] or unit[2] or "").strip() if unit else ""


class Vocabulary:
    """The titles under which each meaning is recognised, the best first."""

    def __init__(self, titles: Mapping[str, str], given: Mapping[str, str] | None = None) -> None:
        self._ranks = {
            heading(title)[0]: (rank, meaning)
            for meaning, others in titles.items()
            for rank, title in enumerate([meaning, *others.split()])
        }
        self._given = {
            title.casefold(): (-1, meaning)
            for title, meaning in (given or {}).items()
            if meaning in (*titles, "attribute", "ignore")
        }

    def _rank(self, title: str) -> tuple[int, str] | None:
        return self._given.get(title.casefold()) or self._ranks.get(heading(title)[0])

    def recognised(self, cells: list[str]) -> int:
        """How many meanings the cells of a row name."""
        return len({found[1] for cell in cells[:1000] if (found := self._rank(cell))})

    def columns(self, table: Table) -> tuple[dict[str, int], dict[str, int]]:
        """The place of each meaning, and of each further column by its title.

        Of two columns for one meaning, the one that is titled with the meaning itself wins. Failing that,
        the better title wins for names, and anything else is an error.
        """
        titles = table.header[1]
        places: dict[str, int] = {}
        for place, title in enumerate(titles):
            if title and places.setdefault(text(title), place) != place:
                raise table.header_error(f"Two columns have the title {quoted(title)}.")
        ranked = sorted((found, place) for place in places.values() if (found := self._rank(titles[place])))
        chosen: dict[str, tuple[int, int]] = {}
        ignored = set()
        for (rank, meaning), place in ranked:
            if meaning == "ignore":
                ignored.add(place)
            elif meaning != "attribute":
                best, first = chosen.setdefault(meaning, (rank, place))
                if first != place and (best == rank or (best > 0 and meaning != "name")):
                    raise table.header_error(
                        f"Both {quoted(titles[first])} and {quoted(titles[place])} could be the {meaning}. "
                        f"Choose one, as in --names {quoted(f'{titles[first]}={meaning}')}."
                    )
        meanings = {meaning: place for meaning, (_, place) in chosen.items()}
        taken = {*ignored, *meanings.values()}
        return meanings, {title: place for title, place in places.items() if place not in taken}


def text(cell: str) -> str:
    """A cell as the text that it stands for, without the apostrophe that keeps it from being a formula."""
    return cell[1:] if cell.startswith("'") and _FORMULA.match(cell) else cell


def folded(name: object) -> str:
    """A name without the differences that a reader of the file cannot see, or would pass over."""
    return " ".join(unicodedata.normalize("NFKC", str(name)).casefold().split())


def render(rows: Iterable[Sequence[Any]]) -> str:
    """CSV in which text stays text: an apostrophe precedes what a spreadsheet would run as a formula.

    A text that is not ASCII starts with a byte-order mark, by which Excel knows UTF-8.
    """

    def cell(value: Any) -> str:
        if isinstance(value, str):
            return f"'{value}" if _FORMULA.match(value.lstrip(" ")) else value
        if isinstance(value, int | float) and not isinstance(value, bool):
            return spelled(value) if abs(value) < float("inf") else ""
        return "" if value is None else cell(str(value))

    buffer = io.StringIO()
    csv.writer(buffer, lineterminator="\n").writerows(map(cell, row) for row in rows)
    written = buffer.getvalue()
    return written if written.isascii() else "\ufeff" + written
