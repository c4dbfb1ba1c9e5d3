"""The figures of a result, in the user's labels and units: what tables and pictures are made from."""

from __future__ import annotations

from dataclasses import dataclass, field

from mcpmodel.backend.job import StopReason
from mcpmodel.backend.protocol import Status
from mcpmodel.instance import Instance, Label
from mcpmodel.scaling import Number


@dataclass(frozen=True)
class Progress:
    """The state of a search at one moment. `source` names the part of the search that changed it."""

    seconds: float
    objective: Number | None
    bound: Number | None
    source: str = ""

    @property
    def gap(self) -> float | None:
        """How far the bound is from the objective, as a share of the objective."""
        return _gap(self.objective, self.bound)


@dataclass(frozen=True)
class Stop:
    """One visit. `load` and `distance` are the route's sums so far; service starts at `start`."""

    item: Label
    load: Number
    distance: Number
    arrival: Number
    start: Number
    #: The load on leaving, and the time.
    on_board: Number = 0
    departure: Number = 0


@dataclass(frozen=True)
class Reload:
    """A return to the start depot, `after` so many of the route's stops. It leaves with `on_board`."""

    after: int
    distance: Number
    arrival: Number
    departure: Number
    on_board: Number


@dataclass(frozen=True)
class Trip:
    """One courier's whole route, from the time `start` to the time `end`."""

    courier: Label
    capacity: Number
    load: Number
    distance: Number
    end: Number
    stops: tuple[Stop, ...]
    start: Number = 0
    start_depot: Label = "depot"
    #: `None` for an open route.
    end_depot: Label | None = "depot"
    #: The load on first leaving.
    on_board: Number = 0
    reloads: tuple[Reload, ...] = ()


@dataclass(frozen=True, eq=False, repr=False)
class Record:
    """The fields of a `Result`."""

    instance: Instance
    status: Status
    #: With penalties. `None` without a plan.
    objective: Number | None = None
    #: No plan is better than this. An upper bound under `maximize`.
    bound: Number | None = None
    #: The items of each courier, in the instance's order of couriers.
    routes: list[list[Label]] | None = None
    total_distance: Number | None = None
    longest_distance: Number | None = None
    trips: tuple[Trip, ...] = ()
    #: The user's own variables, by name.
    variables: dict[str, int] = field(default_factory=dict)
    #: The preferences that the plan breaks, by name.
    broken_preferences: tuple[str, ...] = ()
    backend: str = ""
    seconds: float = 0.0
    time_limit: float | None = None
    #: Why the search ended; `None` while it runs.
    stop_reason: StopReason | None = None
    history: tuple[Progress, ...] = ()
    #: What went wrong on the way without spoiling the result, such as a worker that crashed.
    notes: tuple[str, ...] = ()
    #: Why there is no plan, and the names of the rules that clash.
    reason: str | None = None
    conflict: tuple[str, ...] = ()
    #: The items that the plan leaves out, and why, where that is known.
    unserved: list[Label] = field(default_factory=list)
    unserved_reasons: dict[Label, str] = field(default_factory=dict)
    #: For each courier, how many of its items are served before each reload.
    reloads: list[list[int]] | None = None
    #: When each service starts, in the shape of `routes`.
    start_times: list[list[Number]] | None = None
    #: The value of each objective, in their order. `objective` is the last.
    objectives: tuple[Number, ...] = ()
    #: Whether the start times are decisions, which do not follow from the routes.
    _chosen_times: bool = False

    @property
    def gap(self) -> float | None:
        """How far the bound is from the objective, as a share of the objective."""
        return _gap(self.objective, self.bound)


def _gap(objective: Number | None, bound: Number | None) -> float | None:
    if objective is None or bound is None:
        return None
    if objective == bound:
        return 0.0
    return abs(objective - bound) / abs(objective) if objective else None
