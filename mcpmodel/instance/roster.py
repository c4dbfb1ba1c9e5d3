"""The items or the couriers of an instance, and the checks on data with one entry for each."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from mcpmodel.errors import InputError, nearest, warn
from mcpmodel.instance.labels import BY_POSITION, Alignment, Axis, Label, checked_labels, key
from mcpmodel.instance.values import TimeUnit, is_blank, is_list, is_pandas, listed, plain_value
from mcpmodel.scaling import NUMBER_TYPES, Number, Scaled


@dataclass(frozen=True)
class Roster:
    """Labels in their order. `rows` is the index of the table that they came from, if there was one."""

    kind: str
    labels: tuple[Label, ...]
    rows: Axis | None = None
    #: Whether the labels are just 1, 2, 3 and so on, for want of others.
    unnamed: bool = False

    def __post_init__(self) -> None:
        vars(self)["_places"] = {key(label): place for place, label in enumerate(self.labels)}

    @classmethod
    def of(cls, kind: str, labels: Any, first: Any, what: str) -> Roster:
        """The roster of these labels, or else of the entries of `first`: the sizes or the capacities."""
        if isinstance(labels, Roster):
            return labels
        if labels is None:
            numbers = tuple(range(1, len(first) + 1))
            if isinstance(first, Mapping) and set(first) != set(numbers):
                return cls(kind, checked_labels(first, kind))
            roster = cls(kind, numbers, unnamed=True)
        else:
            labels = flat(labels, f"{kind}_labels")
            rows = Axis.of(labels.index) if is_pandas(labels, "Series") else None
            roster = cls(kind, checked_labels(listed(labels, f"{kind}_labels"), kind), rows)
            if len(roster.labels) != len(first) and isinstance(first, list):
                raise InputError(f"{kind}_labels has {len(roster.labels)} entries, for {len(first)} {kind}s.")
        if roster.rows is None and is_pandas(first, "Series"):
            return roster._with_rows(Axis.of(first.index), what)
        return roster

    def _with_rows(self, axis: Axis, what: str) -> Roster:
        """An index that is not the labels may be the table's own, which its other columns share."""
        keys = [key(label) for label in self.labels]
        if axis.find(keys):
            if self.unnamed and axis.numbered and not axis.rises:
                warn(f"{what} is read by its index, which numbers the {self.kind}s from 1. {BY_POSITION}")
            return self
        if axis.counts or not (self.unnamed or (axis.numbered and set(keys).isdisjoint(axis.keys))):
            return self
        if not axis.numbered:
            warn(
                f"The {self.kind}s are numbered from 1, in the order of {what}. For its index to label "
                f"them, pass {self.kind}_labels={what}.index."
            )
        elif not self.unnamed and not axis.rises:
            warn(f"{what} has row numbers out of order, and no labels. It is read by position.")
        return Roster(self.kind, self.labels, axis, self.unnamed)

    def find(self, label: object) -> int | None:
        """The place of a label, from 0, if it is one."""
        return vars(self)["_places"].get(key(label))

    def index(self, label: object) -> int:
        """The place of a label, from 0."""
        place = self.find(label)
        if place is not None:
            return place
        if self.labels == tuple(range(1, len(self.labels) + 1)):
            raise InputError(f"Unknown {self.kind} {label!r}: the labels run from 1 to {len(self.labels)}.")
        raise InputError(f"Unknown {self.kind} {label!r}. {nearest(label, self.labels)}")

    def each(self, values: Any, what: str, missing: Any = None) -> list[Any]:
        """One entry for each label, `None` for a blank. `missing` is for a label that a dict leaves out."""
        if isinstance(values, Mapping):
            entries = self._from_mapping(values, what, missing)
        else:
            entries = listed(values, what)
            if is_pandas(values, "Series", "DataFrame"):
                order = Alignment(self.kind, self.labels, self.rows).order(Axis.of(values.index), what)
                entries = [entries[place] for place in order]
        if len(entries) != len(self.labels):
            raise InputError(f"{what} has {len(entries)} entries, for {len(self.labels)} {self.kind}s.")
        return [None if is_blank(entry) else entry for entry in entries]

    def _from_mapping(self, values: Mapping[Any, Any], what: str, missing: Any) -> list[Any]:
        rows = self.rows.keys if self.rows and not self.rows.numbered else ()
        by_row = {each: place for place, each in enumerate(rows)}
        found: dict[int, Any] = {}
        for label, value in values.items():
            try:
                place = by_row[key(label)] if self.unnamed and key(label) in by_row else self.index(label)
            except InputError as error:
                raise InputError(f"{what} goes by labels. {error}") from None
            if place in found:
                raise InputError(f"{what} has two entries for {self.kind} {self.labels[place]}.")
            found[place] = value
        return [found.get(place, missing) for place in range(len(self.labels))]

    def amounts(
        self, values: Any, what: str, blank: Number | None = None, unit: TimeUnit | None = None
    ) -> tuple[Number, ...]:
        """A number of 0 or more for each. A blank is `blank`, or an error. With `unit`, they are times."""
        given = self.each(flat(values, what), what)
        if blank is None and (blanks := [a for a, b in zip(self.labels, given, strict=True) if b is None]):
            raise InputError(f"{what} has a blank for {self.kind} {blanks[0]}: it must be finite.")
        return self._numbers([blank if value is None else value for value in given], what, unit)

    def limits(self, values: Any, what: str, unit: TimeUnit | None = None) -> tuple[Number | None, ...]:
        """A number of 0 or more for each, or `None` for a blank or infinity."""
        given = [None if is_endless(value) else value for value in self.each(flat(values, what), what)]
        numbers = self._numbers([0 if value is None else value for value in given], what, unit)
        return tuple(None if value is None else x for value, x in zip(given, numbers, strict=True))

    def _numbers(self, given: list[Any], what: str, unit: TimeUnit | None) -> tuple[Number, ...]:
        if unit is not None:
            given = [unit.number(value, what) for value in given]
        if any(map(is_list, given)):
            raise InputError(f"{what} must be a flat list of numbers.")
        try:
            numbers = Scaled.of(given, what).numbers()
        except InputError:
            for label, value in zip(self.labels, given, strict=True):
                Scaled.of([value], f"{what} for {self.kind} {label}")
            raise
        for label, number in zip(self.labels, numbers, strict=True):
            if number < 0:
                raise InputError(f"{what} holds {number} for {self.kind} {label}; it cannot be negative.")
        return numbers

    def attributes(self, columns: Any, what: str) -> dict[str, tuple[Any, ...]]:
        """The user's own columns, from a dict of them or a DataFrame."""
        if columns is None:
            return {}
        if not isinstance(columns, Mapping) and not is_pandas(columns, "DataFrame"):
            raise InputError(f"{what} must be a dict of lists, by the attribute's name, not {columns!r:.60}.")
        found = {}
        for name, column in columns.items():
            if name in found:
                raise InputError(f"{what} has two columns called {name!r}.")
            found[name] = tuple(map(plain_value, self.each(flat(column, name), name)))
        return found


def is_endless(value: object) -> bool:
    """Whether a value is infinity."""
    return isinstance(value, NUMBER_TYPES) and not isinstance(value, int) and bool(value == math.inf)


def flat(values: Any, what: str) -> Any:
    """A DataFrame of one column or one row as a Series; anything else as it is."""
    if not is_pandas(values, "DataFrame"):
        return values
    if 1 not in values.shape:
        raise InputError(f"{what} must be a flat list, not a DataFrame of shape {values.shape}.")
    return values.iloc[:, 0] if values.shape[1] == 1 else values.iloc[0]


def counted(values: Any, what: str) -> Any:
    """Data that has a length and can be read twice, with its labels if it has any."""
    values = flat(values, what)
    return values if isinstance(values, Mapping) or is_pandas(values, "Series") else listed(values, what)
