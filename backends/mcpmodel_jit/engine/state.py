"""All that the engine knows and changes. Compiled, it is a record of numbers and pointers."""

from __future__ import annotations

from typing import Any, TypeAlias

#: Flat arrays of 64 bits. Compiled code does not check an index.
Ints: TypeAlias = Any
Floats: TypeAlias = Any

#: The first cells are totals: the cost, the guide's distance, and then the classes of violations.
COST, GUIDE, ROADS, BARRED, TOTALS = 0, 1, 2, 3, 20
#: After the totals' weights comes the price of lateness where windows are soft, and then a spare place.
LATENESS, UNUSED = TOTALS, TOTALS + 1
#: Besides an anchor, who may read a cell.
ANY_ROUTE, NO_ROUTE = 2**40, 2**40 + 1
FAR, NEVER = 1e300, 2**60
#: The most sums over the fleet, and figures that each route gives for them.
FIGURES = 16
#: Up to this many items, variety counts for more than speed.
TINY = 16
#: The most places that are tried for one insertion, and how many worsenings the temperature is measured by.
SHORTLIST, SAMPLES = 512, 256


class State:
    """Courier k's route is `stops[k * width :]`: its terminal, its stops, its terminal. Row m is a trial."""

    n: int
    m: int
    width: int
    #: The route function, and its tables.
    function: int
    tables: int
    seed: int

    # The plan. `owner` is -1 for an item that is on no route, and `place` its index in `stops`.
    stops: Ints
    length: Ints
    owner: Ints
    place: Ints
    required: Ints
    home: Ints

    # What the route function gives. `out` has the totals, and from `TOTALS` on the fleet's sums and figures.
    totals: int
    out: Ints
    emitted: Ints
    fleet_sums: int
    figures: int
    #: The total that each of the fleet's sums is part of; and the first cells of those sums and the figures.
    fleet_total: Ints
    fleet_values: int
    route_figures: int

    # The cells: totals, variables, the graph, and then each route's totals and emissions, and `bases`.
    cells: Ints
    graph_size: int
    has_graph: int
    route_totals: int
    route_emissions: int
    emission_width: int
    operator: Ints
    constant: Ints
    level: Ints
    first_argument: Ints
    arguments: Ints
    first_reader: Ints
    readers: Ints
    reader_weights: Ints
    watcher: Ints
    pushed: Ints
    #: For a push among rivals, the first cell of them and its `Push.span`; and by that cell, the winner.
    choice: Ints
    choice_span: Ints
    picked: Ints

    # Propagation: what is yet to be added to each sum, a list of waiting cells for each level, the routes
    # whose inputs changed, and the pushes that are due.
    pending: Ints
    queue: Ints
    link: Ints
    queued: int
    stale: Ints
    stale_count: int
    is_stale: Ints
    due: Ints
    due_count: int
    is_due: Ints

    # The trail: (cell, value, stamp) for each first change of a cell in an epoch.
    trail: Ints
    trail_size: int
    stamps: Ints
    epoch: int
    epochs: int

    # Variables. A chosen time is pushed up from `cells[bases + v]`.
    variables: int
    bases: int
    declared_low: Ints
    low: Ints
    high: Ints
    is_time: Ints
    searched: Ints
    searched_count: int
    #: The chosen time of each item, and then of each courier, or -1.
    time_of: Ints
    has_times: int
    #: Whether a push may reach another route.
    coupled: int
    #: Whether departures are put off, and each as `step * variable + offset` after its opening.
    leaves_late: int
    departure_step: Ints
    departure_offset: Ints

    # Lags. `lags` is 0 if they only serve the estimates. `starts` and `excesses` are their first cells.
    lags: int
    lag_total: int
    lag_source: Ints
    lag_target: Ints
    lag_most: Ints
    first_lag: Ints
    item_lags: Ints
    starts: int
    excesses: int
    #: By item, when it opens, and what its chosen time is short of its start.
    opening: Ints
    time_offset: Ints

    # One schedule: the items that it has timed, with their places and causes, and a ring of the delayed ones.
    sweep: int
    swept: Ints
    spot: Ints
    cause: Ints
    fresh: Ints
    fresh_count: int
    delayed: Ints
    is_delayed: Ints
    first_delayed: int
    delayed_count: int

    # Estimates: the guide's legs and their price, prizes, loads, and a floor of one clock.
    stride: int
    legs: Ints
    legs_base: Ints
    #: The same legs by destination, and the leg after each stop: so a scan reads one row of each matrix.
    legs_into: Ints
    leg_after: Ints
    rate: Floats
    fixed: Floats
    prize: Floats
    peak_rate: float
    driven: Ints
    #: Whether an estimate is a lower bound, and whether the cost only rises with stops and delays.
    bounded: int
    rising: int
    has_roads: int
    missing: Ints
    missing_base: Ints
    has_barred: int
    barred: Ints
    loads: int
    load_total: Ints
    load_amount: Ints
    load_limit: Ints
    load: Ints
    clock_total: int
    has_windows: int
    travel: Ints
    travel_base: Ints
    service: Ints
    earliest: Ints
    latest: Ints
    closing: Ints
    leaving: Ints
    due_by: Ints
    last_start: Ints
    outdated: Ints
    #: Whether the times above have the chosen ones in them.
    holds: int
    # Trips and rides: releases, each courier's reload or -1, and the longest ride to each item's follower.
    has_releases: int
    release: Ints
    shift_opens: Ints
    own_reload: Ints
    has_rides: int
    longest_ride: Ints
    busy: Ints
    trip_due: Ints
    ride_room: Ints
    # The load on board, where it is more than a sum. `most_aboard` is the limit, or a route's load above it.
    cargo_total: int
    cargo_limit: Ints
    delivered: Ints
    collected: Ints
    aboard: Ints
    most_before: Ints
    most_after: Ints
    most_aboard: Ints
    #: The window of the item that is being placed.
    opens: int
    closes: int
    #: For each item, those that may not share its route; and by route, how many the present item has.
    rival_total: int
    first_rival: Ints
    rivals: Ints
    rivals_on: Ints
    rivals_seen: Ints
    #: For each total, whether no insertion and no push lowers it.
    firm: Ints

    # Items: the nearest of each, tied groups as rings and their total, ordered pairs, and helper stops.
    neighbours: Ints
    neighbour_count: int
    ring: Ints
    tie_total: int
    follower: Ints
    leader: Ints
    has_pairs: int
    is_reload: Ints
    is_helper: Ints
    helper_kinds: int
    first_helper: Ints
    helpers: Ints
    spare: Ints
    has_optional: int
    courier_kind: Ints
    kind_seen: Ints
    near: Ints
    #: By the place where a trip starts, when it last lost a string.
    ruined: Ints
    has_reloads: int

    # One insertion: the shortlist by estimate, each place as one number, and the best trial.
    estimates: Floats
    places: Ints
    listed: int
    room: int
    threshold: float
    relief: Floats
    graph_relief: float
    before: Ints
    harm: float
    chosen: Ints
    chosen_route: int
    chosen_count: int
    chosen_change: float
    chosen_harm: float
    patience: int
    #: How much of a change in the fleet's sums counts.
    fleet_share: float
    fleet_misleads: int
    blink: float

    # One iteration: the removed items, and the routes as they were.
    removed: Ints
    removed_count: int
    is_removed: Ints
    keys: Floats
    touched: Ints
    touched_count: int
    is_touched: Ints
    saved: Ints
    saved_length: Ints

    # Annealing. The weights of the `rigid` classes do not fall.
    careful: int
    rigid: Ints
    was_broken: Ints
    weights: Floats
    least_weight: float
    most_weight: float
    broken: Ints
    valid_count: int
    temperature: float
    removals: float
    iterations: int
    evaluations: int
    samples: Floats
    sample_count: int

    # Fleet minimisation, while `most_used` is below m. An item whose place costs `dearest` stays out.
    most_used: int
    dearest: float
    absent: Ints
    absent_count: int
    absences: Ints

    # The last valid plan.
    valid_value: float
    valid_stops: Ints
    valid_length: Ints
    valid_values: Ints

    # The best valid plan of this cooling, and the routes of good plans: (value, count, stops...).
    has_best: int
    best_cost: int
    best_stops: Ints
    best_length: Ints
    best_values: Ints
    pool: Ints
    pool_size: int
    pool_room: int
    pool_cutoff: float
    pool_marks: Ints
