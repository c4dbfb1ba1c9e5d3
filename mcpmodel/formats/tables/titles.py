"""A column's or a sheet's title, taken apart into its words and its unit."""

from __future__ import annotations

import re
import unicodedata
from dataclasses import dataclass
from functools import lru_cache

from mcpmodel.formats.tables.table import folded
from mcpmodel.formats.tables.units import Unit, unit_of, units_spelled

_BRACKETS = re.compile(r"[(\[]([^()\[\]]*)[)\]]")
_PERIOD = re.compile(r"(?:\b(?:per|a|pro|par) |/ ?)(?:day|shift|route|tag|jour)\b|\bdaily\b")
_WORD = re.compile(r"km/hr?|mi/h|m/s|m\^3|[^\W_]+|[€$£]")
_FILLERS = ("in", "en", "of", "the", "de", "di", "du")
#: Other units count only at the end of a title: 'Second window' and 'Parcel weight' have none.
_LEADING_UNITS = (
    "kg",
    "kgs",
    "lbs",
    "m3",
    "km",
    "kms",
    "miles",
    "minutes",
    "mins",
    "hours",
    "hrs",
    "seconds",
)


@dataclass(frozen=True)
class Title:
    """`whole` is all the words run together, and `name` the same without the `unit`."""

    whole: str
    name: str
    unit: str

    def unit_among(self, *dimensions: str) -> Unit | None:
        """The title's unit, if it has one of these dimensions."""
        return unit_of(self.unit, dimensions)


@lru_cache(maxsize=4096)
def parsed(title: str) -> Title:
    """'Max. km per day' is max, in km, and 'serviceTime [s]' is servicetime, in s. Accents are dropped."""
    spaced = folded(re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", title[:200])).replace("_", " ")
    plain = "".join(c for c in unicodedata.normalize("NFD", spaced) if not unicodedata.combining(c))
    plain = _PERIOD.sub(" ", plain)
    inside = [word for part in _BRACKETS.findall(plain) for word in _words(part)]
    words = _words(_BRACKETS.sub(" ", plain))
    number = inside[0] if len(inside) == 1 and inside[0].isdigit() else ""
    unit = next((word for word in reversed(inside) if units_spelled(word)), "")
    name = list(words)
    for place in reversed(range(len(words))):
        last = place == len(words) - 1 and place > 0
        alone = len(words) == 1 and len(words[0]) > 1
        if not unit and units_spelled(words[place]) and (last or alone or words[place] in _LEADING_UNITS):
            unit = name.pop(place)
    return Title("".join(words) + number, "".join(name) + number, unit)


def _words(text: str) -> list[str]:
    return [word for word in _WORD.findall(text) if word not in _FILLERS]
