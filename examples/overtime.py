"""Hire few couriers, and buy overtime in whole blocks where that is cheaper than one more courier."""

import mcpmodel as mcp

SHIFT, BLOCK = 150, 30
WAGE, BLOCK_PRICE, FUEL = 100, 25, 0.15


def rules(p):
    blocks = [p.int_var(0, 3, name=f"overtime of {c.label}") for c in p.couriers]
    for c, bought in zip(p.couriers, blocks, strict=True):
        p.set_costs(c, fixed=WAGE, per_distance=FUEL)
        p.require(c.duration <= SHIFT + BLOCK * bought, name=f"shift of {c.label}")
    p.minimize(p.total_cost + BLOCK_PRICE * mcp.sum(blocks))


def problem():
    p = mcp.Problem(mcp.generate(items=6, couriers=3, seed=4, tightness=0.4))
    rules(p)
    return p


if __name__ == "__main__":
    result = problem().solve(time_limit=10)
    print(result)
    print(result.variables)
