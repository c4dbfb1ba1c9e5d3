"""Small seeded instances that mix the wider fields, as models for the searches."""

import random

import mcpmodel as mcp
from mcpmodel.ir.routing.build import ZERO
from mcpmodel.ir.routing.evaluate import judge
from mcpmodel.ir.routing.model import Plan
from mcpmodel.ir.routing.scheduling import schedule
from wide_models import every_plan


def wide_instance(seed, n=3, m=2, features=None):
    rng = random.Random(seed)
    depots = ["north", "south"]

    def matrix():
        return [[0 if i == j else rng.randint(1, 20) for j in range(n + 2)] for i in range(n + 2)]

    def window(least, most):
        return (opens := rng.randint(0, 40), opens + rng.randint(least, most))

    def twice():
        opens, closes = window(2, 8)
        return [(opens, closes), (closes + 15, closes + 40)]

    sizes = rng.choices([0, 1, 3, 5], k=n)
    a, b = rng.sample(range(n), 2)
    menu = {
        "depots": {"starts": rng.choices(depots, k=m), "ends": rng.choices([*depots, None], k=m)},
        "shifts": {"shifts": [window(40, 70) for _ in range(m)], "service_times": rng.choices([0, 4], k=n)},
        "profiles": {
            "profiles": {"bike": {"distances": matrix()}},
            "courier_profiles": ["bike", *[None] * (m - 1)],
        },
        "windows": {"time_windows": [twice() if rng.random() < 0.7 else None for _ in range(n)]},
        "unserved": {"unserved_penalties": rng.choices([None, 0, 9, 25, 60], k=n)},
        "pickups": {"pickups": [0 if i in (a, b) and seed % 2 else rng.choice([1, 4, 7]) for i in range(n)]},
        "shipments": {
            "shipments": [(a + 1, b + 1, rng.randint(1, 6))],
            "sizes": [0 if i in (a, b) and seed % 2 else size for i, size in enumerate(sizes)],
        },
        "reloads": {"reloads": [1, *[0] * (m - 1)], "reload_time": 6, "capacities": [7, *[4] * (m - 1)]},
        "releases": {
            "release_times": rng.choices([0, 15, 30], k=n),
            "depot_window": (0, rng.randint(60, 95)),
        },
        "flexible": {
            "flexible_start": True,
            "max_durations": [rng.randint(30, 50) for _ in range(m)],
            "time_windows": [window(10, 30) for _ in range(n)],
        },
    }
    fields = {"capacities": [rng.randint(7, 13) for _ in range(m)], "sizes": sizes, "distances": matrix()}
    for name in features or rng.sample(sorted(menu), rng.randint(1, 4)):
        fields |= menu[name]
    return mcp.Instance(**fields, depot_labels=depots, fixed_costs=rng.choices([0, 7], k=m))


def instance_model(seed, **more):
    return mcp.Problem(wide_instance(seed, **more)).freeze().model


def every_scheduled_plan(model):
    """Each valid plan with its objective. Chosen times are the earliest, which loses no routes here."""
    if not model.variables:
        return every_plan(model)
    routes = every_plan(model.replace(rules=(), objective=ZERO, variables=()))
    plans = (schedule(model, Plan(plan.routes, (0,) * len(model.variables))) for plan in routes)
    return {plan: verdict.objective for plan in plans if (verdict := judge(model, plan)).valid}
