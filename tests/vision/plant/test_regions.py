"""Regions, and shortest paths through a mask."""

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import array_shapes, arrays
from scipy.sparse import coo_array, csgraph

from lpipe.core.geometry import points_of
from lpipe.vision.plant.paths import STEPS, PixelGraph
from lpipe.vision.plant.regions import Region, label_image, regions_of

SHAPES = array_shapes(min_dims=2, max_dims=2, max_side=14)
seeded = settings(derandomize=True, deadline=None)


@seeded
@given(arrays(np.int16, SHAPES, elements=st.integers(0, 3), fill=st.nothing()))
def test_regions_give_back_the_very_labels(labels):
    regions = regions_of(labels, 3)
    assert np.array_equal(label_image(enumerate(regions, 1), labels.shape), labels)
    for label, region in enumerate(regions, 1):
        assert region.area == np.count_nonzero(labels == label)
        assert np.array_equal(region.points(), points_of(labels == label))


def test_a_region_is_divided_between_the_nearest_seeds_and_united_again():
    whole = Region.of(np.ones((10, 30), bool), 100, 50)
    left, right = whole.divided([np.array([104 + 55j]), np.array([115 + 55j, 128 + 55j])])
    assert (left.area, right.area, left.points().real.max()) == (100, 200, 109)
    assert np.array_equal((left | right).points(), whole.points())


@seeded
@given(arrays(bool, SHAPES, fill=st.nothing()).filter(np.any), st.integers(0, 1000))
def test_the_paths_are_as_short_as_dijkstra_s(mask, seed):
    rng, count = np.random.default_rng(seed), mask.sum()
    graph = PixelGraph(mask, tolls := rng.uniform(0.1, 9, (count, len(STEPS))))
    sources = np.unique(rng.integers(count, size=2))
    tails, ways = np.nonzero(graph.neighbours >= 0)
    edges = (tolls * abs(STEPS))[tails, ways], (tails, graph.neighbours[tails, ways])
    true = csgraph.dijkstra(coo_array(edges, (count, count)), indices=sources, min_only=True)
    forest, reached = graph.forest(sources), np.isfinite(true)
    assert set(forest.sources[reached]) == set(sources)
    steps = (graph.points - graph.points[forest.parents])[:, None] == STEPS
    costs = (tolls[forest.parents] * abs(STEPS) * steps).sum(axis=1)
    assert np.allclose(forest.summed(costs)[reached], true[reached])
