"""A plan as a file states it, before any check."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from decimal import Decimal

from mcpmodel.errors import InputError, warn
from mcpmodel.formats.tables.table import folded
from mcpmodel.instance import Instance, Label
from mcpmodel.output.display import printable
from mcpmodel.output.record import Record
from mcpmodel.scaling import Number


@dataclass(frozen=True)
class StoredPlan:
    """Routes in the instance's order of couriers. Items may be missing, repeated or unknown."""

    name: str
    routes: list[list[Label]]
    #: The cost that the file states, with the decimals that it prints.
    claimed: Decimal | None = None
    variables: dict[str, int] = field(default_factory=dict)
    #: Whether the cost is part of the claim. In our own JSON it is a by-product of some earlier rules.
    vouched: bool = True
    #: As in a `Result`. `None` where the file leaves them to be found.
    reloads: list[list[int]] | None = None
    start_times: list[list[Number]] | None = None
    #: What an entry of the course's JSON claims, and what is wrong with its form.
    _optimal: bool = False
    _seconds: Decimal | None = None
    _faults: tuple[str, ...] = ()


class NoPlanError(InputError):
    """A well-formed file says that no plan was found."""


def as_labels(instance: Instance, routes: list[list[Label]]) -> list[list[Label]]:
    """The routes with each known item spelled as the instance does."""
    spell = speller(instance.item_labels)
    return [[spell(item) for item in route] for route in routes]


def speller(labels: Sequence[Label]) -> Callable[[Label], Label]:
    """Spells a name as `labels` does: 7 for "7", and "Van" for "VAN" unless another label is as close."""
    # pandas saves whole numbers as 7.0 where a column has blanks.
    exact: dict[str, Label] = {f"{label}.0": label for label in labels if isinstance(label, int)}
    exact |= {str(label): label for label in labels}
    forms = [(form, label) for label in labels for form in {folded(label), folded(printable(label))}]
    counts = Counter(form for form, _ in forms)
    close = {form: label for form, label in forms if counts[form] == 1}
    return lambda name: exact.get(str(name), close.get(folded(name), name))


def require_numbered_items(instance: Instance, format: str) -> None:
    """Fail unless the items are labelled 1 to n, which is all that `format` can say."""
    if [str(label) for label in instance.item_labels] != [str(i + 1) for i in range(instance.n)]:
        raise InputError(
            f"The {format} format numbers items from 1, and these have names. Use .json or .csv."
        )


def warn_of_chosen_times(result: Record, format: str) -> None:
    """Warn that `format` leaves out start times that were decisions. `check` then finds the best again."""
    if result._chosen_times:
        warn(f"The {format} format cannot hold the chosen start times. .json, .csv and .xlsx keep them.")
