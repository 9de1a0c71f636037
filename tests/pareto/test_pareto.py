from math import sqrt

import moocore
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from solver.pareto import indicators
from solver.pareto.archive import archive_of
from solver.pareto.directions import das_dennis, kmeans_groups, neighbourhoods
from solver.pareto.front import SIZE, new_front, take_in
from solver.pareto.niching import niche_survivors, normalise
from solver.pareto.points import Solutions, no_solutions
from solver.pareto.sorting import crowding_of, ranks_of
from solver.pareto.thinning import spread_out
from solver.rng import new_rng
from tests.support import as_set

point_sets = st.lists(st.tuples(*[st.integers(0, 9)] * 3), min_size=1, max_size=60).map(np.array)


def solutions(points):
    return Solutions(np.array(points), np.array(points, np.int32))


def archived(batches, capacity):
    archive = archive_of(no_solutions(batches[0].shape[1], batches[0].shape[1]), 0)
    for finder, batch in enumerate(batches):
        archive = archive.apply(archive.judge(batch, capacity), solutions(batch), finder)
    return archive


def on_an_island(points, capacity):
    front = new_front(capacity, 3, 3)
    take_in(front, *solutions(points), np.zeros(len(points), bool))
    return Solutions(front.points, front.genes).take(slice(front.counters[SIZE]))


@given(point_sets)
def test_ranks_match_moocore(points):
    theirs = moocore.pareto_rank(points)
    assert np.array_equal(ranks_of(points), theirs - theirs.min())


@given(point_sets, st.integers(3, 60))
def test_both_fronts_keep_the_nondominated_or_at_least_the_extremes(points, capacity):
    expected = as_set(points[moocore.is_nondominated(points)])
    archive = archived(np.array_split(points, min(3, len(points))), capacity).take()
    for kept in (archive, on_an_island(points, capacity)):
        assert np.array_equal(kept.points, kept.genes) and kept.size <= capacity
        assert np.array_equal(kept.points.min(axis=0), points.min(axis=0))
        assert capacity < len(points) or sorted(map(tuple, kept.points)) == sorted(expected)


def test_migrants_are_spread_new_and_never_an_islands_own():
    line = np.array([(x, 100 - x) for x in range(101)])
    archive = archived([line[0::2], line[1::2]], 1000)
    assert archive.points[archive.migrant_rows(1, 0, 3), 0].tolist() == [0, 50, 100]
    assert not len(archive.migrant_rows(0, archive.newest, 3))


def test_crowding_distance():
    points = np.array([(0, 10), (2, 6), (6, 1), (10, 0)])
    assert crowding_of(points, np.zeros(4, int)).tolist() == pytest.approx(
        [np.inf, 1.5, 1.4, np.inf]
    )


def test_momads_weights_neighbours_and_groups():
    weights = das_dennis(3, 120)
    assert len(as_set((weights * 14).round(9))) == 120 and np.allclose(weights * 14 % 1, 0)
    assert neighbourhoods(weights, 12)[:, 0].tolist() == list(range(120))
    assert len(set(kmeans_groups(weights, 12, np.random.default_rng(1)))) == 12


def test_niching_normalises_by_intercepts_and_takes_one_for_each_direction():
    points = np.array([(0, 1000), (1, 900), (2, 800), (5, 500), (6, 450), (9, 100), (10, 0)])
    assert np.allclose(normalise(points), points / (10, 1000))
    assert niche_survivors(points, 3, das_dennis(2, 3), new_rng(1)).tolist() == [0, 3, 6]


def test_indicators_worked_out_on_paper():
    reference = np.array([(0, 1), (0.5, 0.25), (1, 0)])
    front = np.array([(0, 1), (0.5, 0.5), (0.75, 0.25)])
    assert indicators.hypervolume(front) == pytest.approx(0.5 * 0.1 + 0.25 * 0.6 + 0.35 * 0.85)
    assert indicators.convergence(front, reference) == pytest.approx((0 + 0.25 + 0.25) / 3)
    igd = indicators.inverted_generational_distance(front, reference)
    assert igd == pytest.approx((0 + 0.25 + sqrt(0.125)) / 3)
    assert (indicators.coverage(reference, front), indicators.coverage(front, reference)) == (
        2 / 3,
        0,
    )
    # Gaps of 2u and u, with u = √0.125, and one end that is u short.
    assert indicators.spread(front, reference) == pytest.approx((1 + 1) / (1 + 3))
    assert indicators.spacing(front) == pytest.approx(sqrt(1 / 12))  # of distances 1, 0.5 and 0.5


def test_a_front_at_its_cap_stays_about_as_good_as_one_thinned_at_once():
    points = (np.sqrt(np.random.default_rng(1).dirichlet(np.ones(3), 2000)) * 10**6).astype(int)
    kept = archived(np.array_split(points, 200), 200).points
    volumes = [
        moocore.hypervolume(some, ref=[1.1e6] * 3)
        for some in (kept, points[spread_out(points, 200)])
    ]
    assert len(kept) == 200 and np.array_equal(kept.min(axis=0), points.min(axis=0))
    assert volumes[0] > 0.995 * volumes[1]
