"""The row of sums that a spreadsheet may have under its data. Read as data, it would be a huge courier."""

from __future__ import annotations

import math
import re
from contextlib import suppress
from dataclasses import replace

from mcpmodel.errors import InputError
from mcpmodel.formats.tables.cells import Cells
from mcpmodel.formats.tables.table import Table, folded
from mcpmodel.formats.tables.units import LOADS

_WORDS = (
    *("total", "totals", "grand total", "subtotal", "sum", "totale", "totaal", "somme", "suma"),
    *("summe", "gesamt", "gesamtergebnis", "razem", "\u0438\u0442\u043e\u0433\u043e", "合計", "合计"),
)
_TOTAL = re.compile(rf"(?:{'|'.join(_WORDS)})(?: (?:weight|load|demand|capacity|kg))?[: ]*")


def without_totals(cells: Cells, amount: int) -> Table:
    """The table less a last row that holds the sum of the column `amount`, and is called a total or nothing.

    Any other row that is called a total stays, with a warning: there are shops of that name.
    """
    table, rows = cells.table, cells.table.rows
    called = [row for row in rows if any(_TOTAL.fullmatch(folded(cell[:40])) for cell in row[1][:3])]
    filled = [sum(map(bool, row)) for _, row in rows[-2:]]
    bare = len(rows) > 2 and filled[0] > filled[1] == 1 and rows[-1][1][amount]
    if len(rows) > 1 and (called == rows[-1:] or (bare and not called)):
        with suppress(InputError):
            unit = cells.unit(amount, *LOADS)
            *amounts, total = (cells.number(row, amount, unit=unit, exact=False) or 0 for row in rows)
            if math.isclose(sum(amounts), total):
                table.source.warn(rows[-1][0], "This row holds totals, and is left out.")
                return replace(table, rows=rows[:-1])
    if called:
        table.source.warn(called[0][0], "This row is read as data. If it holds totals, remove it.")
    return table
