"""A tiny shop for each feature, with a best schedule that is worked out on paper."""

from typing import NamedTuple

STEPS = "job,operation,machine,duration\n"
PLAN = "job,operation,machine,start,end\n"


class Case(NamedTuple):
    tables: dict[str, str]
    plan: str
    values: dict[str, int]  # No schedule is better in the first.


CASES = {
    # The route with more steps is the quicker one.
    "routes": Case(
        {
            "operations": "job,route,operation,machine,duration\n"
            "A,short,1,M,9\nA,long,1,M,2\nA,long,2,N,2\n"
        },
        "job,operation,machine,route,start,end\nA,1,M,long,0,2\nA,2,N,long,2,4\n",
        {"makespan": 4, "total_workload": 4},
    ),
    # The second lot has no setup, and overlaps with the first lot's next step. A is late once.
    "lots": Case(
        {
            "operations": "job,operation,machine,setup,time_per_piece\nA,1,M,3,2\nA,2,N,0,1\n",
            "jobs": "job,quantity,lots,due\nA,4,2,8\n",
        },
        "job,operation,sublot,machine,start,end\n"
        "A,1,1,M,0,7\nA,1,2,M,7,11\nA,2,1,N,7,9\nA,2,2,N,11,13\n",
        {"makespan": 13, "total_tardiness": 5, "tardy_jobs": 1, "total_workload": 15},
    ),
    # Two setups of 1 cost less than the 4 that a lot would wait.
    "split": Case(
        {
            "operations": "job,operation,machine,setup,time_per_piece\nA,1,M,1,2\nA,1,N,1,2\n",
            "jobs": "job,quantity,max_lot\nA,4,2\n",
        },
        "job,operation,sublot,machine,start,end\nA,1,1,M,0,5\nA,1,2,N,0,5\n",
        {"makespan": 5},
    ),
    "unlimited": Case(
        {
            "operations": f"{STEPS}A,1,Yard,10\nB,1,Yard,10\nC,1,Yard,4\n",
            "machines": "machine,count\nYard,unlimited\n",
            "setups": "from,to,time\nA,B,5\nB,A,5\nA,C,5\nC,A,5\nC,B,5\nB,C,5\n",
        },
        f"{PLAN}A,1,Yard,0,10\nB,1,Yard,0,10\nC,1,Yard,0,4\n",
        {"makespan": 10, "setup_time": 0},
    ),
    # The travel of 4 comes on top of the lag of 1.
    "travel": Case(
        {
            "operations": "job,operation,machine,duration,lag\nA,1,M,3,1\nA,2,N,2,\n",
            "travel": "from,to,time\nstore,M,2\nM,N,4\n",
        },
        f"{PLAN}A,1,M,2,5\nA,2,N,10,12\n",
        {"makespan": 12},
    ),
    # The vehicle takes 3 to go back for the second job.
    "vehicles": Case(
        {
            "operations": f"{STEPS}A,1,M,2\nB,1,M,1\n",
            "travel": "from,to,time\nstore,M,2\nM,store,3\n",
            "vehicles": "vehicle\nV\n",
        },
        "job,operation,machine,start,end,vehicle,trip,trip_start\nA,1,M,2,4,V,1,0\nB,1,M,7,8,V,2,5\n",
        {"makespan": 8},
    ),
    "forbidden": Case(
        {
            "operations": f"{STEPS}Dark,1,M,1\nLight,1,M,1\n",
            "jobs": "job,family\nDark,dark\nLight,light\n",
            "setups": "from,to,time,allowed\ndark,light,0,no\nlight,dark,6,\n",
        },
        f"{PLAN}Light,1,M,0,1\nDark,1,M,7,8\n",
        {"makespan": 8},
    ),
    # A goes on while M is torn down, which comes before the changeover. B's teardown is after all.
    "teardown": Case(
        {
            "operations": "job,operation,machine,duration,teardown\n"
            "A,1,M,3,3\nA,2,N,6,\nB,1,M,1,20\n",
            "setups": "from,to,time\nA,B,2\n",
        },
        f"{PLAN}A,1,M,0,3\nA,2,N,3,9\nB,1,M,8,9\n",
        {"makespan": 9, "setup_time": 25},
    ),
    # Both machines need a changeover of 4 from time 1 on, and Sam does one at a time.
    "setter": Case(
        {
            "operations": f"{STEPS}A,1,M,1\nB,1,M,1\nC,1,N,1\nD,1,N,1\n",
            "setups": "from,to,time\nA,B,4\nB,A,9\nC,D,4\nD,C,9\n",
            "secondary_resources": "resource\nSam\n",
            "needs": "resource,for\nSam,changeover\n",
        },
        "job,operation,machine,start,end,changeover_start,changeover_resources\n"
        "A,1,M,0,1,,\nC,1,N,0,1,,\nB,1,M,5,6,1,Sam\nD,1,N,9,10,5,Sam\n",
        {"makespan": 10},
    ),
    # Ann leaves at 8, when Bob comes. Either alone would end after 20.
    "handover": Case(
        {
            "operations": "job,operation,machine,duration,operator\nA,1,M,12,fitters\n",
            "secondary_resources": "resource,group\nAnn,fitters\nBob,fitters\n",
            "downtime": "machine,start,end\nAnn,8,24\nBob,0,8\nBob,16,32\n",
            "settings": "name,value\nhandover,yes\n",
        },
        "job,operation,machine,start,end,resources,handovers\nA,1,M,0,12,Ann,Bob at 8\n",
        {"makespan": 12},
    ),
}
