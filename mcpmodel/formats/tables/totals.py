"""The row of sums that a spreadsheet may have under its data. Read as data, it would be a huge courier."""

from __future__ import annotations

import math
from contextlib import suppress
from dataclasses import replace

from mcpmodel.errors import InputError
from mcpmodel.formats.tables.cells import Cells
from mcpmodel.formats.tables.table import Table, folded

_WORDS = (
    *("total", "totals", "grand total", "subtotal", "sum", "totale", "totaal", "somme", "suma"),
    *("summe", "gesamt", "gesamtergebnis", "razem", "\u0438\u0442\u043e\u0433\u043e", "合計", "合计"),
)


def without_totals(table: Table, amount: int, decimal: str | None) -> Table:
    """The table less a last row that is called a total and holds the sum of the column `amount`.

    Any other row that is called so stays, with a warning: there are shops of that name.
    """
    called = [row for row in table.rows if any(folded(cell).rstrip(": ") in _WORDS for cell in row[1][:3])]
    if not called:
        return table
    if called == table.rows[-1:] and len(table.rows) > 1:
        with suppress(InputError, IndexError):
            cells = Cells(table, decimal)
            *amounts, total = (cells.number(row, amount) or 0 for row in table.rows)
            if math.isclose(sum(amounts), total):
                table.source.warn(called[0][0], "This row holds totals, and is left out.")
                return replace(table, rows=table.rows[:-1])
    table.source.warn(called[0][0], "This row is read as data. If it holds totals, remove it.")
    return table
