"""Which column means what: by the user's word, by its title, and by whether its values fit."""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import NamedTuple

from mcpmodel.formats.tables import times
from mcpmodel.formats.tables.cells import Cells
from mcpmodel.formats.tables.table import Row, Table, folded, heading, text
from mcpmodel.formats.tables.titles import parsed
from mcpmodel.formats.tables.totals import without_totals
from mcpmodel.formats.tables.units import units_spelled
from mcpmodel.formats.text import quoted

#: The meanings of `--names` that give a column no role.
NO_ROLE = ("attribute", "ignore", "none")
#: How well a title names a role: the user says so, it is the role's own name, one of its titles, or like one.
GIVEN, OWN, LISTED, LIKELY = range(4)


@dataclass(frozen=True)
class Role:
    """What a column can mean, and how it is recognised.

    `titles` are certain. `like` is a pattern for further titles, run together in lower case, and `measured`
    one for what is left of a title beside a unit of one of the `dimensions`. `fits` judges a filled cell. A
    column that is `kept` stays an attribute too, as do those of further titles unless the role is `basic`.
    """

    says: str
    fits: Callable[[str], bool] | None = None
    titles: str = ""
    like: str = "(?!)"
    measured: str = "(?!)"
    dimensions: tuple[str, ...] = ()
    kept: bool = False
    basic: bool = False


class Claim(NamedTuple):
    """A column's claim to a role. The best sorts first."""

    grade: int
    rank: int
    place: int


class Roles:
    """The roles of one kind of table, and the meanings that the user has `given` to titles."""

    def __init__(self, roles: Mapping[str, Role], given: Mapping[str, str] | None = None) -> None:
        self.roles = roles
        self._listed = {
            heading(title)[0]: (LISTED if rank else OWN, rank, name)
            for name, role in roles.items()
            for rank, title in enumerate([name, *role.titles.split()])
        }
        self._patterns = [(name, re.compile(r.like), re.compile(r.measured)) for name, r in roles.items()]
        self._given = {
            folded(title): meaning
            for title, meaning in (given or {}).items()
            if meaning in (*roles, *NO_ROLE)
        }

    def claims(self, title: str) -> list[tuple[int, int, str]]:
        """The grade, rank and name of each role that a title may stand for, the best first."""
        if not title or title.startswith("rule: "):
            return []
        if meaning := self._given.get(folded(title)):
            return [(GIVEN, 0, meaning)]
        listed = self._listed.get(heading(title)[0])
        is_second = listed and title.endswith("(2)") and f"{listed[2]}2" in self.roles
        words = parsed(title)
        is_timed_name = listed and listed[2] == "name" and words.unit_among("time")
        found = [listed] if listed and not is_second and not is_timed_name else []
        for name, like, measured in self._patterns:
            fitting = words.unit and words.unit_among(*self.roles[name].dimensions)
            as_whole = like.fullmatch(words.whole) and (
                fitting or words.name != words.whole or not words.unit
            )
            if as_whole or (fitting and (like.fullmatch(words.name) or measured.fullmatch(words.name))):
                found.append((LIKELY, 0, name))
        return found

    def recognised(self, cells: list[str]) -> int:
        """How many meanings the cells of a row name. A likely title counts for less than a certain one."""
        best = [claims[0] for cell in cells[:200] if (claims := self.claims(cell[:200]))]
        return len({name for *_, name in best}) + len({name for grade, _, name in best if grade < LIKELY})


class Columns:
    """The roles of one table's columns. `fits` adds tests that depend on more than the cell.

    Where several columns claim one of the `contested` roles, the caller picks among the `rivals`.
    """

    def __init__(
        self,
        table: Table,
        roles: Roles,
        decimal: str | None,
        fits: Mapping[str, Callable[[str], bool]] | None = None,
        contested: tuple[str, ...] = (),
    ) -> None:
        self.table, self._roles, self._fits = table, roles.roles, fits or {}
        self.titles, self.source, self.cells = table.header[1], table.source, Cells(table, decimal)
        self.rivals: dict[str, list[Claim]] = {}
        self.chosen: dict[str, Claim] = {}
        #: What is said of a column beside its role, such as its unit.
        self.remarks: dict[int, str] = {}
        self._ignored: set[int] = set()
        self._settled: set[int] = set()
        for place, title in enumerate(self.titles):
            self._claim(place, roles.claims(title))
        for name, claims in self.rivals.items():
            claims.sort()
            if name not in contested:
                self.choose_best(name)

    def __contains__(self, role: str) -> bool:
        return role in self.chosen

    def __getitem__(self, role: str) -> int:
        return self.chosen[role].place

    def get(self, role: str) -> int | None:
        """The place of a role's column, if it has one."""
        return self.chosen[role].place if role in self.chosen else None

    def filled(self, role: str) -> bool:
        """Whether a role has a column with something in it."""
        return role in self and any(cells[self[role]] for _, cells in self.table.rows)

    def cell(self, row: Row, role: str) -> str:
        """The text that a row has for a role, which is empty where there is no such column."""
        return text(row[1][self[role]]) if role in self else ""

    def drop_totals(self, amount: int) -> None:
        """Leave out a last row that holds the sum of a column."""
        self.table = self.cells.table = without_totals(self.cells, amount)

    def withdraw(self, role: str, line: int | None, why: str) -> None:
        """Take a role back from its column, with a warning."""
        place = self.chosen.pop(role).place
        self._settled.add(place)
        self.source.warn(line, f"{why}, so column {quoted(self.titles[place])} is only kept as an attribute.")

    def flag(self, place: int, meaning: str) -> str:
        """The flag that gives a column a meaning."""
        return f"--names {self.titles[place][:200] + '=' + meaning!r}"

    def choose_best(self, role: str) -> None:
        """Give a role to its best claim. Equal claims are an error, or a warning if they are only likely."""
        best, *others = self.rivals[role]
        if others and others[0].grade == best.grade and (role != "name" or best.grade == GIVEN):
            both = (
                f"Both {quoted(self.titles[best.place])} and {quoted(self.titles[others[0].place])} could be "
                f"the {role}. Choose one, as in {self.flag(best.place, role)}."
            )
            if self._roles[role].basic or not self._is_new(role, best):
                raise self.table.header_error(both)
            self.source.warn(self.table.header_line, f"{both} Until then, neither is used.")
            self._settled.update(claim.place for claim in self.rivals[role])
        else:
            self.chosen[role] = best

    def use(self, place: int, remark: str) -> None:
        """Note that an attribute has a part in the plan after all."""
        self.remarks[place] = remark
        self._settled.add(place)

    def has_new_titles(self) -> bool:
        """Whether a column with more than a name or a kind is not one of the classic ones."""
        return any(self._is_new(role, x) for role, x in self.chosen.items() if role not in ("name", "type"))

    def attributes(self) -> dict[str, int]:
        """The place of each column that rules and drivers' pages get, by its title."""
        taken = {
            claim.place
            for role, claim in self.chosen.items()
            if self._roles[role].basic or not self._is_new(role, claim)
        }
        dropped = {*taken, *self._ignored}
        return {title: place for place, title in enumerate(self.titles) if title and place not in dropped}

    def unused(self) -> list[int]:
        """The columns that have no role, and of which neither the user nor a warning has said so."""
        busy = {*self._ignored, *self._settled, *(claim.place for claim in self.chosen.values())}
        free = [place for place, title in enumerate(self.titles) if title and place not in busy]
        return [place for place in free if not self.titles[place].startswith("rule: ")]

    def doubt_unused(self, meanings: str) -> None:
        """Warn of columns without a role that look as if they limit the plan."""
        for place in self.unused():
            title, words = quoted(self.titles[place]), parsed(self.titles[place])
            cells = [(line, row[place]) for line, row in self.table.rows[:200] if row[place]]
            timed = [line for line, cell in cells if times.shows_time(cell)]
            lasting = {unit.dimension for unit in units_spelled(words.unit)} == {"time"} or (
                all(times.is_duration(cell) for _, cell in cells)
                and (re.search("time|duration", words.whole) or not any(times.is_plain(x) for _, x in cells))
                and not all(times.is_nothing(cell) for _, cell in cells)
            )
            if 2 * len(timed) > len(cells):
                line, what = timed[0], f"The times in column {title} are"
            elif cells and (re.match("max|.*limit", words.whole) or lasting):
                line, what = cells[0][0], f"Column {title} is"
            else:
                continue
            self.source.warn(
                line,
                f"{what} only kept as an attribute. To plan with it, use --names TITLE={meanings}; "
                f"or confirm with {self.flag(place, 'attribute')}.",
            )

    def account(self) -> list[str]:
        """A line for the columns with a role, one for the other attributes, and one for those not used."""
        roles = {claim.place: self._roles[role].says for role, claim in self.chosen.items()}
        said = [
            f"{self.titles[place] or 'first column'} = "
            + ", ".join(filter(None, [roles.get(place), self.remarks.get(place)]))
            for place in sorted({*roles, *self.remarks})
        ]
        others = [title for title, place in self.attributes().items() if place not in {*roles, *self.remarks}]
        lines = {
            "columns": "; ".join(said),
            "only attributes": ", ".join(others),
            "not used": ", ".join(self.titles[place] for place in sorted(self._ignored)),
        }
        return [f"  {what}: {listed}" for what, listed in lines.items() if listed]

    def _is_new(self, role: str, claim: Claim) -> bool:
        return claim.grade == LIKELY or self._roles[role].kept

    def _claim(self, place: int, claims: list[tuple[int, int, str]]) -> None:
        """Enter a column for the first of its roles that it fits, or else for one that a few cells spoil."""
        if claims and claims[0][2] in NO_ROLE:
            (self._settled if claims[0][2] == "attribute" else self._ignored).add(place)
            return
        cells = [(line, row[place]) for line, row in self.table.rows if row[place]]
        spoilt: list[tuple[int, int, str, Claim, tuple[int, str]]] = []
        for grade, rank, role in claims:
            claim, fits = Claim(grade, rank, place), self._fits.get(role, self._roles[role].fits)
            misfits = [cell for cell in cells if not fits(cell[1])] if fits and grade != GIVEN else []
            if not misfits:
                if cells or not self._is_new(role, claim):
                    self.rivals.setdefault(role, []).append(claim)
                return
            spoilt.append((len(misfits), len(spoilt), role, claim, misfits[0]))
        if not spoilt:
            return
        count, _, role, claim, (line, cell) = min(spoilt)
        if count / len(cells) <= (0.2 if self._is_new(role, claim) else 0.5) and role != "priority":
            self.rivals.setdefault(role, []).append(claim)  # Reading it names the cell at fault.
            return
        self._settled.add(place)
        self.source.warn(
            line,
            f"{quoted(cell)} in column {quoted(self.titles[place])} is no {self._roles[role].says}, so the "
            f"column is only kept as an attribute. Confirm that with {self.flag(place, 'attribute')}.",
        )
