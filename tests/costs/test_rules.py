"""Cases that are worked out on paper, and the refusals."""

import numpy as np
import pytest

from islands import InputError, Mode, Operation, ShopBuilder, read_shop
from solver.delays.changes import with_overtime
from solver.model.objectives import default_objectives, in_user_units
from solver.model.schedule import Schedule
from solver.model.verify import objective_values, violations
from tests.costs.shops import shop_for
from tests.support import folder_of

MONDAY = "name,value\nstart,2031-03-03 00:00\nunit,minutes\n"
ONE_STEP = "job,operation,machine,duration\nA,1,M,120\n"


def timed(shop, *rows):
    """A schedule from a row of an option, a start and an end for each operation."""
    options, starts, ends = np.array(rows).T
    operations, nothing = np.arange(shop.operations), np.zeros((shop.operations, 0), int)
    machines, modes = shop.option_machine[options], shop.modes_of(options)
    return Schedule(operations, 0 * operations, machines, starts, ends, nothing, modes)


def values_of(shop, *rows):
    schedule = timed(shop, *rows)
    assert violations(shop, schedule) == []
    ticks = objective_values(shop, schedule)
    return {name: in_user_units(shop, name, own).item() for name, own in ticks.items()}


def test_energy_and_cost_in_plain_numbers():
    """M idles for 2, works for 3 at 4, idles for 1, and works for 2 at its own power of 10."""
    shop = read_shop(
        folder_of(
            operations="job,operation,machine,duration,power,cost\nA,1,M,3,4,0.5\nB,1,M,2,,\n",
            machines="machine,power,idle_power,cost_rate\nM,10,1,0.1\nN,7,7,7\n",
            tariff="start,end,price\n0,4,2\n7,9,-1\n,,0.3\n",
        )
    )
    values = values_of(shop, (0, 2, 5), (1, 6, 8))
    assert (values["energy"], values["peak_power"]) == (2 + 12 + 1 + 20, 10)
    assert values["energy_cost"] == 14.5  # 2 × (2 + 8), and 0.3 × (4 + 1 + 10), less 10
    assert values["cost"] == 14.5 + 0.5 + 0.5
    assert default_objectives(shop) == ("makespan", "cost")


@pytest.mark.parametrize(
    ("machines", "price"),
    [
        ("machine,power (kW),cost_rate (per hour)\nM,6,30\n", "price (per kWh)"),
        ("machine,Power [W],Cost rate per hour\nM,6000,30\n", "Price (EUR/kWh)"),
        ("machine,power_kw,cost_rate\nM,6,0.5\n", "price per kWh"),
    ],
)
def test_kilowatts_make_kilowatt_hours(machines, price):
    """Monday's night ends at 06:00, and the dated row wins over the day's from 06:30."""
    tariff = (
        f"days,from,to,start,end,{price}\nMon-Sun,06:00,22:00,,,0.3\nMon-Sun,22:00,06:00,,,0.1\n"
        ",,,2031-03-03 06:30,2031-03-03 12:00,1\n"
    )
    shop = read_shop(
        folder_of(operations=ONE_STEP, machines=machines, tariff=tariff, settings=MONDAY)
    )
    values = values_of(shop, (0, 300, 420))
    assert (values["energy"], values["peak_power"]) == (12, 6)
    assert values["energy_cost"] == 4.5 and values["cost"] == 64.5 and not shop.guesses
    assert values_of(shop, (0, 70 * 1440 + 300, 70 * 1440 + 420))["energy_cost"] == 2.4


def test_a_batch_draws_its_largest_power_and_closed_time_draws_nothing():
    builder = ShopBuilder()
    builder.add_machine("Oven", batch_capacity=2, idle_power=1, cost_rate=1)
    for name, work, power in (("A", 4, 2), ("B", 2, 5)):
        builder.add_job(
            name, [Operation(modes=[Mode("Oven", work, power=power, cost=1)])], family="F"
        )
    builder.add_downtime(3, 6)
    values = values_of(builder.build(), (0, 1, 8), (1, 1, 8))
    assert (values["energy"], values["peak_power"], values["cost"]) == (1 + 20, 5, 4 + 2)


def test_sums_of_a_column_and_of_objectives():
    folder = folder_of(
        operations="job,operation,machine,duration,CO2\nA,1,M,3,1.5\nA,1,N,1,-4\nB,1,M,2,\n"
    )
    shop, names = shop_for(folder, ["sum:co2", "mix = 0.5*makespan + sum:co2*2"])
    values = values_of(shop, (1, 0, 1), (2, 0, 2))
    assert names == ["sum:co2", "mix"] and [values[name] for name in names] == [-4, -7]
    assert shop.fingerprint == read_shop(folder, columns={"CO2": "ignore"}).fingerprint


def test_modes_and_sites_are_verified():
    shop = read_shop(
        folder_of(
            operations="job,operation,machine,mode,duration\nA,1,M,fast,1\nA,1,M,eco,2\nA,1,N,,1\n"
            "A,2,M,,1\nA,2,N,,1\n",
            machines="machine,site\nM,North\nN,South\n",
        )
    )
    eco = timed(shop, (0, 0, 2), (3, 2, 3))
    assert violations(shop, eco) == []
    assert "needs a mode on M" in violations(shop, eco._replace(mode=0 * eco.mode))[0]
    assert "a duration of 1" in violations(shop, eco._replace(mode=2 * eco.mode))[0]
    assert violations(shop, timed(shop, (2, 0, 1), (3, 1, 2))) == [
        "job A is made at two sites, North and South"
    ]


def test_fixed_work_keeps_its_mode():
    operations = "job,operation,machine,mode,duration\nA,1,M,fast,1\nA,1,M,eco,2\n"
    fixed = "job,operation,machine,start,mode\nA,1,M,0,{}\n"
    shop = read_shop(folder_of(operations=operations, fixed=fixed.format("eco")))
    assert shop.option_duration.tolist() == shop.plant.fixed_end.tolist() == [2]
    with pytest.raises(InputError, match=r"row 2: .*mode 'slow'"):
        read_shop(folder_of(operations=operations, fixed=fixed.format("slow")))


def test_a_job_stays_at_the_site_where_it_has_begun():
    rows = "".join(f"A,{step},{machine},2\n" for step in (1, 2, 3) for machine in "MN")
    tables = {
        "operations": f"job,operation,machine,duration\n{rows}",
        "machines": "machine,site\nM,X\nN,Y\n",
    }
    shop = read_shop(folder_of(**tables, progress="job,operation,status,machine\nA,1,done,N\n"))
    assert {shop.machine_names[machine] for machine in shop.option_machine} == {"N"}


@pytest.mark.parametrize(
    ("tables", "cause"),
    [
        ({"tariff": "start,end,price\n0,50,1\n60,999,1\n"}, r"tariff.csv: .*gap from 50 to 60"),
        ({"tariff": "start,end,price\n5,999,1\n"}, "gap from 0 to 5"),
        ({"tariff": "start,end,price\n0,100,1\n"}, "ends at 100, and no schedule is over"),
        ({"tariff": "start,end,price\n0,50,1\n40,999,2\n"}, "row 2; .*row 3: .*overlap"),
        ({"tariff": "start,end,price\n,,1\n,,2\n"}, "overlap"),
        ({"tariff": "start,end,price\n0,999,\n"}, "row 2, column 'price': the price is empty"),
        ({"tariff": "start,end,price\n0,999,dear\n"}, "'dear' is not a number"),
        (
            {"tariff": "days,from,to,price\nMon-Fri,00:00,24:00,1\n", "settings": MONDAY},
            "gap from 2031-03-08",
        ),
        ({"tariff": "days,from,to,price\nMon,06:00,22:00,1\n"}, "needs dates"),
        ({"tariff": "start,end,price per kWh\n,,1\n"}, "needs the shop's unit"),
        ({"machines": "machine,power (hp)\nM,3\n"}, "unknown unit"),
        ({"machines": "machine,power\nM,-3\n"}, "row 2, column 'power'.*negative"),
        (
            {"operations": ONE_STEP + "A,2,N,1\n", "machines": "machine,site\nM,X\nN,Y\n"},
            "no single site has machines for all steps of job A",
        ),
        (
            {"operations": "job,operation,machine,duration,power\nA,1,M,1,1\nA,1,M,1,2\n"},
            "row 3: .*name each in a column `mode`",
        ),
    ],
)
def test_refusals(tables, cause):
    with pytest.raises(InputError, match=cause):
        read_shop(
            folder_of(**{"operations": ONE_STEP, "machines": "machine,power\nM,1\n"} | tables)
        )


def test_a_tariff_need_not_cover_closed_time():
    hours = "days,from,to\nMon-Fri,06:00,22:00\n"
    tariff, machines = "days,from,to,price\nMon-Fri,6,22,2\n", "machine,power\nM,1\n"
    tables = {"shifts": hours, "tariff": tariff, "machines": machines, "settings": MONDAY}
    shop = read_shop(folder_of(operations=ONE_STEP, **tables))
    assert values_of(shop, (0, 1260, 1860))["energy_cost"] == 240
    assert values_of(with_overtime(shop, [0], [], 1320, 1380), (0, 1260, 1380))["cost"] == 240


@pytest.mark.parametrize(
    ("objective", "cause"),
    [
        ("sum:sox", "row 1: sum:sox needs a column"),
        ("sum:remark", "row 2, column 'remark': .*'none' is not a number"),
        ("money=2*makespn", "unknown objective 'makespn'.*makespan"),
        ("money=-2*makespan", "weight '-2' is negative"),
        ("money=makespan*makespan", "no term such as"),
        ("money=__import__('os').getcwd()", "unknown objective"),
        ("money=money", "cannot add itself"),
        ("cost=makespan", "name that is in use"),
        ("=makespan", "needs a name"),
    ],
)
def test_an_objective_that_cannot_be_read_is_refused(objective, cause):
    folder = folder_of(operations="job,operation,machine,duration,remark\nA,1,M,1,none\n")
    with pytest.raises(InputError, match=cause):
        shop_for(folder, [objective])
