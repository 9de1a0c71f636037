"""The yardsticks find good schedules, which the verifier accepts."""

import pytest

from islands import Mode, Operation, ShopBuilder
from scripts.yardsticks import values_of
from scripts.yardsticks.annealing import plain_annealing
from scripts.yardsticks.rule import tuned_rule

pytestmark = pytest.mark.slow  # They compile each time.


def test_the_rule_puts_the_urgent_job_first_and_waits_for_its_setup():
    builder = ShopBuilder()
    builder.add_job("easy", [{"M": 2}], due=20)
    builder.add_job("urgent", [{"M": 5}, {"N": 1}], due=6)
    builder.add_setup("urgent", "easy", 3)
    values = values_of(tuned_rule, builder.build(), 0.2)
    assert (values["total_tardiness"], values["makespan"]) == (0, 10)


def test_annealing_gives_each_worker_a_job():
    builder = ShopBuilder()
    for machine in "MN":
        modes = [Mode(machine, 4, operator="Ann"), Mode(machine, 5, operator="Bob")]
        builder.add_job(f"on {machine}", [Operation(modes=modes)])
    assert values_of(plain_annealing, builder.build(), 0.2)["makespan"] == 5
