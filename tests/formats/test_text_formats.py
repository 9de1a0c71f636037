from contextlib import suppress
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from islands import InputError, read_shop
from solver.formats.catalogue import CREDITS, listing_of, members_of
from solver.formats.fetch import DERIVED
from solver.formats.generate import flexible_job_shop
from solver.formats.text.fjs import fjs_text
from solver.model.feasibility.bounds import lower_bounds
from solver.schedules import build_schedules
from tests.support import public

CLEAN = "2 3 1.5\n2 2 1 4 3 5 1 2 6\n1 1 3 2\n"
SAMPLES = [
    CLEAN.encode(),
    b"2 2\n0 3 1 4\n1 2 0 5\n",
    b'{"machines": 2, "jobs": [[[{"machine": 0, "processing": 1.5}]]]}',
    b"job,operation,machine,duration\nA,1,M,2.5\nA,2,N,3\n",
    b"job;operation;M;N\nA;1;2,5;-\n",
]


def read(content, **options):
    Path("shop").write_bytes(content if isinstance(content, bytes) else content.encode())
    return read_shop("shop", **options)


@pytest.mark.parametrize(
    "variant",
    [
        "2 3\n2 2 0 4 2 5 1 1 6\n1 1 2 2",
        CLEAN.replace(" ", "\t").replace("\n", "\r\n"),
        "Week 12, line 3\n# a comment\n2 3\n2 2 1 4\n 3 5 1 2 6 # wrapped\n\n1 1 3 2\n+++\n",
        CLEAN.encode("utf-16"),
        CLEAN.encode("utf-16-be"),
        CLEAN.encode("utf-8-sig"),
    ],
)
def test_dialects_give_the_same_shop(variant):
    assert read(variant).fingerprint == read(CLEAN).fingerprint


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        ("2 3\n2 2 1 4 3 5 1 2 6\n1 1 3", "line 3: the file ends early"),
        ("2 3\n1 1 1 4\n1 1 9 2\n", "line 3: machine 9 is out of range"),
        ("2 3\n1 1 0 4\n1 1 3 2\n", "line 3: machine 3 is out of range"),
        ("2 3\n1 1 1 -4\n1 1 3 2\n", "line 2: the duration '-4' is negative"),
        ("2 3\n1 0\n1 1 3 2\n", "line 2: operation 1 of job 1 has no machine"),
        ("2 3\n1 1 1 4 7\n1 1 3 2\n", "line 2: extra numbers"),
        (CLEAN + "4 4\n", "line 4: 2 extra numbers"),
        ("2 3\n1 1 1 x4\n", "line 2: the duration 'x4' is not a number"),
        ("1000000000 5\n1 1 1 1\n", "line 1: 1,000,000,000 jobs are more than the limit"),
        ("1 5\n1000000000 1 1 1\n", "line 2: more operations than the limit"),
        ("", "no header"),
        ('{"machines": 1, "jobs": [[[{"machine": 4}]]]}', "job 1, operation 1: machine 4"),
    ],
)
def test_errors_name_the_file_place_and_cause(text, complaint):
    with pytest.raises(InputError, match=f"^shop.*{complaint}"):
        read(text)


def test_two_readings_need_a_format():
    text = "1 2\n1 1 2 5\n"
    with pytest.raises(InputError, match="--format"):
        read(text)
    assert (read(text, format="fjs").operations, read(text, format="pairs").operations) == (1, 2)


def test_pair_text_with_one_route_is_a_flow_shop():
    assert read("2 2\n0 3 1 4\n0 2 1 5\n").is_flow_shop
    assert not read("2 2\n0 3 1 4\n1 2 0 5\n").is_flow_shop


def test_the_setup_block_runs_from_row_to_column():
    shop = read("2 1 1\n1 1 1 5\n1 1 1 6\n\n0 7\n9 0\n")
    assert shop.setup_time[0, shop.family[0], shop.family[1]] == 7


def test_a_hundred_thousand_operations_on_a_thousand_machines():
    job = "100 " + " ".join(f"1 {10 * k + 10} 7" for k in range(100))
    assert lower_bounds(read("1000 1000 1\n" + f"{job}\n" * 1000))["total_workload"] == 700_000


@given(st.integers(0, 1000))
def test_generated_shops_survive_writing_and_reading(seed):
    shop = flexible_job_shop(4, 3, 2, 2, seed)
    assert read(fjs_text(shop)).fingerprint == shop.fingerprint


@settings(max_examples=600)
@given(
    st.sampled_from([b"", b"PK\x03\x04", *SAMPLES]),
    st.integers(0, 70),
    st.integers(0, 5),
    st.binary(max_size=30) | st.text('0123456789 ,;."e-\n[]{}', max_size=12).map(str.encode),
)
def test_any_bytes_give_a_shop_or_a_clean_error(sample, place, cut, noise):
    with suppress(InputError):
        shop = read(sample[:place] + noise + sample[place + cut :])
        assert lower_bounds(shop)["total_workload"] == shop.shortest_duration.sum()


@pytest.mark.parametrize("collection", sorted(CREDITS.keys() - {*DERIVED}))
def test_every_public_file_is_known_and_its_bound_is_valid(collection):
    for listing in members_of(collection):
        shop = read_shop(public(listing.name))
        assert listing_of(shop, listing.objective) == listing
        assert lower_bounds(shop).get(listing.objective, 0) <= listing.best_known


@pytest.mark.parametrize(
    ("dialect", "twin"),
    [
        ("01a-from-one", "01a"),
        ("BrandimarteMk2", "mk02"),
        ("kacem1", "k1"),
        ("mk01-objects", "mk01"),
        ("mk01-tabs", "mk01"),
        ("mk06-unused-machines", "mk06"),
    ],
)
def test_public_dialects_equal_their_twins(shared, dialect, twin):
    one, other = read_shop(dialect), read_shop(twin)
    for name in ("job_start", "option_start", "option_machine", "option_duration"):
        assert np.array_equal(getattr(one, name), getattr(other, name))
    assert lower_bounds(one) == lower_bounds(other)


FLOW_SETUPS = "3\n2\n4 5\n6 7\n8 9\n0 1 2\n3 0 4\n5 6 0\n0 10 20\n30 0 40\n50 60 0\n"


@pytest.mark.parametrize(
    "text",
    [FLOW_SETUPS, FLOW_SETUPS.replace("\n", " ", 1), FLOW_SETUPS.replace("\n", "\t\r\n\r\n")],
)
def test_a_flow_shop_with_setups(text):
    shop = read(text)
    (schedule,) = build_schedules(shop, np.array([[1, 0, 2]]))
    assert shop.kind == "permutation flow shop with setups"
    assert schedule.end.tolist() == [6, 13, 6 + 3 + 4, 13 + 30 + 5, 13 + 2 + 8, 48 + 20 + 9]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (FLOW_SETUPS[:-8], "need 24 numbers, but 21 follow"),
        (FLOW_SETUPS.replace("40", "x"), "line 10: the setup time 'x'"),
    ],
)
def test_a_damaged_flow_shop_with_setups(text, cause):
    with pytest.raises(InputError, match=cause):
        read(text)
