"""Alignment by labels: which entry of a Series, a DataFrame or a dict belongs to which item or courier."""

from __future__ import annotations

import unicodedata
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np

from mcpmodel.errors import InputError, nearest, warn
from mcpmodel.instance.values import is_pandas

Label: TypeAlias = int | str
Order: TypeAlias = list[int]

BY_POSITION = "To take the values in the order in which they stand, pass .to_numpy()."


def key(label: object) -> str:
    """7, 7.0 and "7" are one label, and so are the two ways in which Unicode spells an accent."""
    if isinstance(label, float | np.floating) and float(label).is_integer():
        label = int(label)
    return unicodedata.normalize("NFC", str(label))


def checked_labels(given: Iterable[Any], kind: str) -> tuple[Label, ...]:
    """Labels that are whole numbers or text, and differ."""
    labels = tuple(x.item() if isinstance(x, np.integer | np.str_) else x for x in given)
    seen = set()
    for label in labels:
        if isinstance(label, bool) or not isinstance(label, int | str) or label == "":
            raise InputError(f"A label is a whole number or some text, and {label!r} is neither.")
        if key(label) in seen:
            raise InputError(f"Two {kind}s have the label {label!r}.")
        seen.add(key(label))
    return labels


@dataclass(frozen=True)
class Axis:
    """The index or the columns of a pandas object, or the keys of a dict."""

    keys: tuple[str, ...]
    name: str | None = None
    #: Whole numbers under no name, which may be what is left of a table's row numbers.
    numbered: bool = False
    #: The numbering that pandas gives to data that has no labels.
    default: bool = False

    @classmethod
    def of(cls, index: Any) -> Axis:
        """The axis of a pandas index."""
        numbered = index.name is None and index.dtype.kind in "iu"
        default = numbered and is_pandas(index, "RangeIndex") and index.start == 0 and index.step == 1
        return cls(tuple(map(key, index)), None if index.name is None else str(index.name), numbered, default)

    @property
    def counts(self) -> bool:
        """Whether it is 0, 1, 2 and so on."""
        return self.numbered and self.keys == tuple(map(str, range(len(self.keys))))

    @property
    def rises(self) -> bool:
        """Whether it is row numbers in their order, as filtering a table leaves them."""
        return self.numbered and list(self.keys) == sorted(self.keys, key=int)

    def find(self, wanted: Sequence[str], spare: int = 0) -> Order | None:
        """Where each wanted key is, and then the `spare` other keys; `None` if they do not fit."""
        places = {each: place for place, each in enumerate(self.keys)}
        order = [places.pop(each, -1) for each in wanted]
        fits = -1 not in order and len(places) == spare and len(self.keys) == len(wanted) + spare
        return [*order, *places.values()] if fits else None


@dataclass(frozen=True)
class Alignment:
    """What an axis is matched with: the labels, or else `rows`, the index of the table that they came from.

    An axis over places also has the `depots`. One depot that the user has not named may go by any name.
    """

    kind: str
    labels: tuple[Label, ...]
    rows: Axis | None = None
    depots: tuple[Label, ...] = ()

    def order(self, axis: Axis, what: str) -> Order:
        """For each label, the place of its entry."""
        standing = list(range(len(axis.keys)))
        rows = self.rows
        by_label = self.fit(axis, [key(label) for label in self.labels], strictly=axis.default)
        by_row = None if rows is None else self.fit(axis, rows.keys)
        same_rows = rows is not None and axis.keys[: len(rows.keys)] == rows.keys
        if axis.default:
            if not same_rows and (by_label or by_row or standing) != standing:
                warn(
                    f"{what} has the plain index 0, 1, 2, ..., so it is read by position, though these "
                    f"numbers also name the {self.kind}s in another order. To go by labels, name the index, "
                    f"as with .rename_axis('label'). {BY_POSITION}"
                )
            return standing
        if rows and by_label and by_row and by_label != by_row and axis.name == rows.name:
            if not same_rows:
                raise InputError(
                    f"The index of {what} may hold the {self.kind}s' labels or their table's row numbers. "
                    f"For labels, name it, as with .rename_axis('label'). {BY_POSITION}"
                )
            return by_row
        if found := by_label or by_row:
            return found
        if same_rows or axis.counts:
            return standing
        if axis.numbered and rows is None and all(isinstance(label, str) for label in self.labels):
            if not axis.rises:
                warn(f"{what} has row numbers out of order, and no labels. It is read by position.")
            return standing
        raise InputError(f"{self.misfit(axis, what)} {BY_POSITION}")

    def fit(self, axis: Axis, wanted: Sequence[str], strictly: bool = False) -> Order | None:
        """The order in which an axis holds these keys and the depots, if it does."""
        found = axis.find([*wanted, *map(key, self.depots)])
        if found is None and self.depots == ("depot",) and not strictly:
            return axis.find(wanted, spare=1)
        return found

    def misfit(self, axis: Axis, what: str) -> str:
        """A sentence on the first label that keeps an axis from fitting."""
        labels = {key(label): label for label in (*self.labels, *self.depots)}
        kind = "item or depot" if self.depots else self.kind
        seen = set()
        for each in axis.keys:
            if each not in labels:
                advice = nearest(each, [x for x in labels if x not in set(axis.keys)] or labels)
                return f"{what} has the label {each!r}, which is that of no {kind}. {advice}"
            if each in seen:
                return f"{what} has the label {each!r} twice."
            seen.add(each)
        for each, label in labels.items():
            if each not in seen:
                return f"{what} has no entry with the label {label!r}."
        return f"The labels of {what} do not tell the depot from the item of its name."


def named_columns(frame: Any, *roles: Iterable[str]) -> Any:
    """The columns of a DataFrame that go by one of each role's titles, in the roles' order; else `None`."""
    titles = ["".join(filter(str.isalnum, str(title).casefold())) for title in frame.columns]
    places = [[place for place, title in enumerate(titles) if title in role] for role in map(set, roles)]
    return frame.iloc[:, [found[0] for found in places]] if all(len(x) == 1 for x in places) else None
