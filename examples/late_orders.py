"""Plan three weeks of a machine shop, hand out the plan, and say why its orders are late."""

import islands

result = islands.solve("machine-shop", time=2, seed=1)
islands.export(result, "plan.xlsx")
print(islands.explain(result))

jobs = (islands.explain(result, name).job for name in result.shop.job_names)
for job in jobs:
    if job and job.lateness:
        print(f"{job.name} is {job.lateness} minutes late: {job.cause} {job.subject}")
