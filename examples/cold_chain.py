"""Chilled goods ride in the cooled van, and are handed over before anything else on its route."""

from pathlib import Path

import mcpmodel as mcp


def rules(p):
    chilled = [item for item in p.items if item.chilled]
    ambient = [item for item in p.items if not item.chilled]
    cooled = [c for c in p.couriers if c.cooled]
    p.require(mcp.rules.only_couriers(p, chilled, cooled), name="chilled goods stay cool")
    p.require(mcp.rules.class_order(p, groups=[chilled, ambient]), name="chilled goods first")


def problem():
    p = mcp.Problem(mcp.read(Path(__file__).parent.parent / "instances" / "shops.csv"))
    rules(p)
    return p


if __name__ == "__main__":
    print(problem().solve(time_limit=10))
