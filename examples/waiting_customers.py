"""Minimise what the customers wait, not what the couriers drive, and try to keep one promise."""

import mcpmodel as mcp


def rules(p):
    p.minimize(mcp.sum(item.size * item.start for item in p.items))
    p.prefer(p.item(3).position == 1, penalty=200, name="item 3 was promised the first call")


def problem():
    p = mcp.Problem(mcp.generate(items=5, couriers=2, seed=5))
    rules(p)
    return p


if __name__ == "__main__":
    print(problem().solve(time_limit=10))
