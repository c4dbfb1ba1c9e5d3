"""The stated limits on input. Past them, input is refused before anything large is allocated."""

from __future__ import annotations

from mcpmodel.errors import InputError

MAX_ITEMS = 10_000
MAX_COURIERS = 10_000
MAX_TABLE_DEPOTS = 1_000
MAX_DECIMALS = 9
#: The largest number once its decimal point is shifted out. A whole plan's sum then fits 63 bits.
MAX_SCALED = 10**14
MAX_FILE_BYTES = 2**30
#: Rows in a list of legs, and the memory of the travel times at all the speeds of a fleet.
MAX_LISTED_LEGS = 5_000_000
MAX_TIMES_BYTES = 2**31
#: Of one sheet of a workbook, in which a few bytes can stand for a far row or repeat a long text.
MAX_SHEET_ROWS = 2**20
MAX_SHEET_CHARACTERS = 2**27


def check_counts(items: int, couriers: int) -> None:
    """Refuse an instance with too few or too many items or couriers."""
    for count, what, most in ((items, "item", MAX_ITEMS), (couriers, "courier", MAX_COURIERS)):
        if count < 1:
            raise InputError(f"An instance needs at least one {what}, and this one has {count}.")
        if count > most:
            raise InputError(f"{count:,} {what}s are past the limit of {most:,}.")
