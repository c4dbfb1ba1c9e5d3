"""Units of measure as titles and cells spell them, and the factors between them."""

from __future__ import annotations

from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache

from mcpmodel.formats.tables.table import folded
from mcpmodel.limits import MAX_DECIMALS

#: The dimensions in which a load is measured, the most usual first.
LOADS = ("mass", "volume", "pallets", "pieces")


@dataclass(frozen=True)
class Unit:
    """`factor` is its size in kg, litres, km, minutes or km/h."""

    name: str
    dimension: str
    factor: Fraction

    def convert(self, value: float, to: Unit | None) -> float:
        """An amount of this unit in another of the same dimension, if there is one."""
        if to is None or to == self:
            return value
        return float(round(Fraction(str(value)) * self.factor / to.factor, MAX_DECIMALS - 3))


_SPELLINGS = {
    "mass": {
        "kg kgs kilo kilos kilogram kilograms kilogramm кг": "1",
        "g gr gram grams gramm": "0.001",
        "t tonne tonnes tonnen ton tons": "1000",
        "lb lbs pound pounds": "0.45359237",
        "oz ounces": "0.028349523125",
    },
    "volume": {
        "l ltr litre litres liter liters": "1",
        "ml": "0.001",
        "m3 m^3 cbm": "1000",
        "ft3 cuft cft": "28.316846592",
    },
    "pallets": {"pallets pallet plt paletten palettes": "1"},
    "pieces": {
        "pieces piece pcs pc units unit stk": "1",
        "parcels parcel packages package pkgs colli colis pakete": "1",
        "boxes box cartons carton cases crates crate": "1",
    },
    "length": {
        "km kms kilometre kilometres kilometer kilometers": "1",
        "m metre metres meter meters": "0.001",
        "miles mile mi": "1.609344",
    },
    "time": {
        "min mins minute minutes minuten minuti minutos mn m": "1",
        "h hr hrs hour hours std stunden heures ore horas uur": "60",
        "s sec secs second seconds sek sekunden": "1/60",
    },
    "speed": {"km/h kmh kph kmph km/hr": "1", "mph mi/h": "1.609344", "m/s": "3.6"},
    "money": {"money eur euro euros usd gbp chf € $ £": "1"},
}
_UNITS: dict[str, list[Unit]] = {}
for _dimension, _units in _SPELLINGS.items():
    for _words, _factor in _units.items():
        for _word in _words.split():
            _UNITS.setdefault(_word, []).append(Unit(_words.split()[0], _dimension, Fraction(_factor)))

KM, METRE = _UNITS["km"][0], _UNITS["metre"][0]
MINUTE, HOUR, SECOND = (_UNITS[word][0] for word in ("min", "h", "s"))
KM_AN_HOUR = _UNITS["km/h"][0]


@lru_cache(maxsize=1024)
def units_spelled(word: str) -> list[Unit]:
    """What a word may stand for: `m` is metres or minutes."""
    return _UNITS.get(folded(word).rstrip("."), [])


def unit_of(word: str, dimensions: tuple[str, ...]) -> Unit | None:
    """The unit of one of these dimensions that a word stands for."""
    return next((unit for unit in units_spelled(word) if unit.dimension in dimensions), None)
