"""What a cross-check found, in the user's labels and units."""

from __future__ import annotations

import html
import textwrap
from dataclasses import asdict, dataclass
from typing import Any, Literal, TypeAlias

from mcpmodel.backend.protocol import Status
from mcpmodel.crosscheck.claims import BRUTE_FORCE, Kind
from mcpmodel.instance import Label
from mcpmodel.output.display import numeral, printable
from mcpmodel.scaling import Number

REPORT_FORMAT = 1

Verdict: TypeAlias = Literal["agree", "consistent", "disagree", "not checked"]
Standing: TypeAlias = Literal["proved", "consistent", "wrong", "not checked", "not counted"]

COLUMNS = ("who", "standing", "status", "objective", "bound", "plans", "accepted", "rejected", "seconds")


@dataclass(frozen=True)
class Answer:
    """What one back end answered. Brute force and the default strategy, "auto", each have an answer too."""

    backend: str
    formulation: str | None = None
    #: "proved": it has a proof that nothing contradicts. "consistent": it has none, but took others' plans,
    #: or is a search whose plan and bound stand. "not counted": "auto", run unasked to bring plans.
    standing: Standing = "not checked"
    status: Status = "unknown"
    objective: Number | None = None
    bound: Number | None = None
    routes: list[list[Label]] | None = None
    #: The size of its set of plans, if it listed all.
    plans: int | None = None
    #: How many given plans it took at their cost, and how many that break a rule it turned down.
    accepted: int = 0
    rejected: int = 0
    seconds: float = 0.0
    #: What it could not be asked, and why.
    not_checked: tuple[str, ...] = ()

    @property
    def label(self) -> str:
        return f"{self.backend}/{self.formulation}" if self.formulation else self.backend


@dataclass(frozen=True)
class Disagreement:
    """A claim that is false. `routes` is the valid plan that shows it, if one does."""

    backend: str
    formulation: str | None
    kind: Kind
    message: str
    routes: list[list[Label]] | None = None


@dataclass(frozen=True, repr=False)
class Report:
    """The outcome of `crosscheck`. It is true when `ok`."""

    verdict: Verdict
    answers: tuple[Answer, ...]
    disagreements: tuple[Disagreement, ...] = ()
    #: The best checked plan's objective, and the best bound of those who were not shown wrong.
    objective: Number | None = None
    bound: Number | None = None
    #: The source of a pytest test that shows the first disagreement on a small case.
    test: str | None = None
    interrupted: bool = False
    seconds: float = 0.0

    @property
    def ok(self) -> bool:
        """Whether nobody is wrong, and at least two independent answers back each other."""
        return self.verdict in ("agree", "consistent")

    def __bool__(self) -> bool:
        return self.ok

    @property
    def not_checked(self) -> dict[str, str]:
        """The back ends of which something could not be checked, each with what and why."""
        return {each.label: "; ".join(each.not_checked) for each in self._asked() if each.not_checked}

    @property
    def checked(self) -> tuple[int, int]:
        """How many back ends gave an answer to hold against the others, and how many were asked."""
        asked = self._asked()
        unchecked = {each.backend for each in asked if each.standing == "not checked"}
        return len((names := {each.backend for each in asked}) - unchecked), len(names)

    def _asked(self) -> list[Answer]:
        return [x for x in self.answers if x.backend != BRUTE_FORCE and x.standing != "not counted"]

    @property
    def headline(self) -> str:
        """The verdict, what it rests on, and how many back ends were checked."""
        checked, asked = self.checked
        return f"{self._finding()} Checked: {checked} of {asked} back end{'s' * (asked != 1)}."

    def _finding(self) -> str:
        if self.verdict == "disagree":
            return f"disagree: {self._named('wrong')} gave a wrong answer."
        if self.verdict == "agree":
            claim = (
                "there is no plan" if self.objective is None else f"the optimum is {numeral(self.objective)}"
            )
            return f"agree: {claim}, as proved by {self._named('proved')}."
        if self.verdict == "consistent":
            figures = f"objective {_figure(self.objective)}, bound {_figure(self.bound)}"
            return (
                f"consistent: {self._named('proved', 'consistent')} back the same plans at the same costs "
                f"({figures}). The optimum was not checked: that takes two proofs."
            )
        return f"not checked: {'interrupted' if self.interrupted else 'there are no two answers to compare'}."

    def _named(self, *standings: Standing) -> str:
        *others, last = [each.label for each in self.answers if each.standing in standings]
        return f"{', '.join(others)} and {last}" if others else last

    def _rows(self) -> list[tuple[str, ...]]:
        """The table, as text under `COLUMNS`."""
        return [
            (
                *(printable(each.label), each.standing, each.status),
                *map(_figure, (each.objective, each.bound, each.plans)),
                *map(_figure, (each.accepted or None, each.rejected or None)),
                f"{each.seconds:.1f}",
            )
            for each in self.answers
        ]

    def _remarks(self) -> list[str]:
        """A line for each disagreement, and for each thing that was not checked."""
        wrong = [f"Wrong: {each.message}" for each in self.disagreements]
        gaps = [f"Not checked: {each.label}, {gap}" for each in self.answers for gap in each.not_checked]
        untested = ["No test was written: shrinking was off, or no small problem was found that shows it."]
        return [printable(line) for line in (*wrong, *gaps, *(untested if wrong and not self.test else []))]

    def to_dict(self) -> dict[str, Any]:
        """The object that `--json` prints."""
        fields = asdict(self)
        fields["answers"] = [{**each, "not_checked": list(each["not_checked"])} for each in fields["answers"]]
        fields["disagreements"] = list(fields["disagreements"])
        counts = dict(zip(("checked", "asked"), self.checked, strict=True))
        return {"format": REPORT_FORMAT, "ok": self.ok, **fields, **counts, "not_checked": self.not_checked}

    def __str__(self) -> str:
        rows = [COLUMNS, *self._rows()]
        widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
        table = [
            "  ".join([*map(str.ljust, row[:3], widths), *map(str.rjust, row[3:], widths[3:])])
            for row in rows
        ]
        test = [] if self.test is None else ["", "This test shows it:", "", self.test.rstrip()]
        return "\n".join([*textwrap.wrap(self.headline, 100), *table, *self._remarks(), *test])

    def __repr__(self) -> str:
        return f"<Report {self.headline}>"

    def _repr_html_(self) -> str:
        return f"<pre>{html.escape(str(self))}</pre>"


def _figure(number: Number | None) -> str:
    return "-" if number is None else numeral(number)
