"""Times of day, windows and durations as people write them in a cell."""

from __future__ import annotations

import re
from dataclasses import dataclass

from mcpmodel.formats.tables.table import folded
from mcpmodel.formats.tables.units import MINUTE, unit_of

DAY = 24 * 60

_DATE = r"[0-9]{4}[-/.][0-9]{1,2}[-/.][0-9]{1,2}|[0-9]{1,2}[-/.][0-9]{1,2}[-/.](?:[0-9]{4}|[0-9]{2})"
_CLOCK = re.compile(
    rf"(?:(?P<date>{_DATE}),?[ t])?(?P<hours>[0-9]{{1,3}}?)"
    r"(?:(?P<mark> ?[:hu] ?|[.,]|)(?P<minutes>[0-5][0-9])(?::(?P<seconds>[0-5][0-9])(?:\.[0-9]+)?)?)?"
    r" ?(?:(?P<half>[ap])\.? ?(?:m\.?)?|(?P<word>h|hrs?\.?|hours|uhr|uur|u|o'clock|noon))?"
    r"(?(date) ?(?P<zone>z|utc|[+-][0-9]{2}:?[0-9]{2})?)"
)
_NAMED = {"noon": "12:00pm", "midday": "12:00pm", "midnight": "12:00am", "12 midnight": "12:00am"}
_PLAIN = re.compile(r"[0-9]+(?:[.,][0-9]+)*(?:e[+-]?[0-9]+)?")
_NOTHING = re.compile(
    r"[-\N{EN DASH}\N{EM DASH}]*|n/?a|none|any ?(?:time)?|all ?day|flexible"
    r"|no limit|unlimited|eod|end of day|24 ?/ ?7"
)
_HALVES = {"am": ("", "12:00"), "morning": ("", "12:00"), "pm": ("12:00", ""), "afternoon": ("12:00", "")}
_UNTIL = re.compile(r"(?:before|by|until|till|up to|no later than|latest|bis|vor|avant|<=?) ?(.+)")
_FROM = re.compile(r"(?:after|from|not before|earliest|ab|nach|après|>=?) ?(.+)|(.+?) ?(?:onwards?|\+)")
_TO = re.compile(r"[-\u2010-\u2015\u2212~\u301c→]+|\.\.+|\b(?:to|till?|until|bis|tot|à|alle|and)\b|/| a ")
_AND = re.compile(r"[;&|+]|,(?![0-9]{1,2}\b(?![:.h]| ?-))|/|\b(?:and|or|und|oder|et|ou)\b")
_PART = re.compile(r" ?([0-9]+(?:[.,][0-9]+)?) ?([a-z]+)\.?(?: and|,)?")
_SPAN = re.compile(r"(?:([0-9]{1,3}) days?,? )?([0-9]{1,3})[:h]([0-5][0-9])(?::([0-5][0-9](?:\.[0-9]+)?))?")
_LONGEST_CELL = 200


@dataclass(frozen=True)
class Clock:
    """A time of day. `half` is "a" or "p" where it says so, and `padded` tells 08:00 from 8:00."""

    minutes: float
    half: str = ""
    padded: bool = False
    date: str = ""
    zone: str = ""


def is_nothing(cell: str) -> bool:
    """Whether a cell is empty, or says that there is no limit."""
    return bool(_NOTHING.fullmatch(cell.casefold()))


def is_plain(cell: str) -> bool:
    """Whether a time is a bare number, whose meaning depends on the table."""
    return bool(_PLAIN.fullmatch(folded(cell[:_LONGEST_CELL])))


def clock(cell: str) -> Clock | None:
    """The time that a cell shows beyond doubt: 8:30, 8h30, 9am, 8.30 Uhr, noon, or one of them on a date."""
    words = folded(cell[:_LONGEST_CELL])
    found = _CLOCK.fullmatch(_NAMED.get(words, words))
    if not found or not (found["half"] or found["word"] or (found["mark"] or "").strip(".,")):
        return None
    hours, half = int(found["hours"]), found["half"] or ""
    if half:
        if hours > 12 and half == "p" and hours < 24:
            hours -= 12
        elif not 1 <= hours <= 12:
            return None
        hours = hours % 12 + 12 * (half == "p")
    minutes = round(60 * hours + int(found["minutes"] or 0) + int(found["seconds"] or 0) / 60, 3)
    return Clock(minutes, half, found["hours"].startswith("0"), found["date"] or "", found["zone"] or "")


def is_time(cell: str) -> bool:
    """Whether a cell can be one end of a window."""
    return is_nothing(cell) or is_plain(cell) or clock(cell) is not None


def ranges(cell: str) -> list[tuple[str, str]] | None:
    """The two ends of each window in a cell, of which one may be empty; `None` if it holds no windows."""
    if len(cell) > _LONGEST_CELL:
        return None
    words = folded(cell)
    if is_nothing(words):
        return []
    if one := _range(words):
        return [one]
    parts = _AND.split(words)
    if len(parts) == 1:  # A line break in a cell has become a space.
        parts = re.sub(r" ?([-\N{EN DASH}]) ?", r"\1", re.sub(r" (?=[ap]\.?m)", "", words)).split()
    found = [_range(part.strip()) for part in parts if part.strip()]
    return [each for each in found if each] if found and all(found) else None


def _range(words: str) -> tuple[str, str] | None:
    if words in _HALVES:
        return _HALVES[words]
    if (found := _UNTIL.fullmatch(words)) and is_time(found[1]):
        return "", found[1]
    if (found := _FROM.fullmatch(words)) and is_time(found[1] or found[2]):
        return found[1] or found[2], ""
    words = re.sub(r"^(?:between|from|von|de|dalle) |^[(\[]|[)\]]$", "", words)
    for mark in _TO.finditer(words):
        first, last = words[: mark.start()].strip(), words[mark.end() :].strip()
        if all(not end or is_plain(end) or clock(end) for end in (first, last)) and (first or last):
            return _beside(first, last), _beside(last, first)
    return None


def _beside(end: str, other: str) -> str:
    """Beside a time of day, as in 2-4pm or 8.30-12:00, a bare number is one too."""
    return f"{end} h" if is_plain(end) and clock(other) and clock(f"{end} h") else end


def duration(cell: str) -> float | None:
    """The minutes of a duration that shows its unit: 0:15, 1h30, 1 hr 30 min, 90 s, PT15M."""
    words = folded(cell[:_LONGEST_CELL])
    if span := _SPAN.fullmatch(words):
        days, hours, minutes, seconds = (float(part or 0) for part in span.groups())
        return round(DAY * days + 60 * hours + minutes + seconds / 60, 3)
    words, total, position = re.sub("['\u2032]$", "min", words.removeprefix("pt")), 0.0, 0
    while position < len(words):
        part = _PART.match(words, position)
        unit = part and unit_of(part[2], ("time",))
        if not part or not unit or len(part[1]) > 15:
            return None
        total += unit.convert(float(part[1].replace(",", ".")), MINUTE)
        position = part.end()
    return round(total, 3) if position else None


def is_duration(cell: str) -> bool:
    """Whether a cell can be a length of time."""
    return is_nothing(cell) or is_plain(cell) or duration(cell) is not None


def shows_time(cell: str) -> bool:
    """Whether a cell holds a time of day, or a window with one, that cannot be anything else."""
    if not any(map(str.isdigit, cell[:_LONGEST_CELL])):
        return False
    ends = [cell, *(end for window in ranges(cell) or () for end in window)]
    return any(clock(end) and not re.fullmatch(r"[0-9]+ ?[aphu]", end, re.I) for end in ends)
