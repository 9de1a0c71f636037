"""A machine breaks down, and the new plan moves as little as it can."""

import islands


def workshop(*, is_broken: bool) -> islands.Shop:
    builder = islands.ShopBuilder("workshop", start="2031-03-03 06:00", unit="hours")
    builder.add_machine("lathe", count=2)
    builder.add_shift("Mon-Fri", "06:00", "14:00")
    for number in range(1, 7):
        builder.add_job(f"shaft {number}", [{"lathe": 3}, {"grinder": 1}], due="2031-03-04")
    if is_broken:
        builder.add_downtime("2031-03-03 09:00", "2031-03-04 09:00", machine="lathe-1")
    return builder.build()


monday = islands.solve(workshop(is_broken=False), time=1, seed=1)
again = islands.solve(workshop(is_broken=True), start_from=monday, now="2031-03-03 09:00", time=1)
for row in again.schedule(again.pick(best="plan_change")).to_pylist():
    print(row["start_at"], row["job"], "on", row["machine"])
