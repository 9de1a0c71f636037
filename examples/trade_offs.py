"""Build a small shop in code, and print what each step of its front costs."""

import islands

builder = islands.ShopBuilder("paint shop")
for number, (colour, due) in enumerate([("red", 8), ("white", 9), ("red", 16), ("white", 17)], 1):
    route = [{"sander": 2}, {"booth": 4}]
    builder.add_job(f"door {number}", route, family=colour, due=due)
builder.add_setup("red", "white", 1, cost=30, machine="booth")
builder.add_setup("white", "red", 1, cost=10, machine="booth")

result = islands.solve(builder.build(), objectives="setup_cost,total_tardiness", time=1, seed=1)
for row in result.front.to_pylist():
    print(f"cleaning costs {row['setup_cost']}, and the doors are {row['total_tardiness']} late")
