from collections import Counter
from itertools import combinations, pairwise

import numpy as np
from hypothesis import given, settings
from hypothesis.extra.numpy import array_shapes, arrays
from hypothesis.strategies import nothing

from lpipe.core.canvas import distance_to
from lpipe.vision.morphology.graph import trace_skeleton
from lpipe.vision.morphology.thinning import thinned

MASKS = arrays(bool, array_shapes(min_dims=2, max_dims=2, max_side=9), fill=nothing())


def traced(*rows):
    mask = np.array([[cell == "#" for cell in row] for row in rows])
    return trace_skeleton(mask, np.ones(mask.shape))


def neighbours(points):
    """Pixels that share a side, or a corner with no pixel on either side of it."""
    for (i, a), (j, b) in combinations(enumerate(points), 2):
        beside = {complex(a.real, b.imag), complex(b.real, a.imag)}
        if abs(a - b) == 1 or (abs(a - b) < 2 and beside.isdisjoint(points)):
            yield from ((i, j), (j, i))


@settings(derandomize=True, deadline=None, max_examples=200)
@given(MASKS)
def test_chains_take_every_link_once_and_end_only_at_nodes(mask):
    graph = trace_skeleton(mask, np.ones(mask.shape))
    assert graph.points.tolist() == [complex(x, y) for y, x in np.argwhere(mask)]
    links = sorted(neighbours(graph.points.tolist()))
    assert sorted(link for chain in graph.chains() for link in pairwise(chain)) == links
    degrees = Counter(pixel for pixel, _ in links)
    for chain in graph.chains():
        assert all(degrees[pixel] == 2 for pixel in chain[1:-1])
        assert len(graph.leaving[chain[0]]) == degrees[chain[0]]
        assert degrees[chain[0]] != 2 or chain[0] == chain[-1] == min(chain)


def test_a_fork_has_three_tips_round_one_junction():
    graph = traced("#####", "..#..", "..#..")
    assert graph.leaving[2] == [(2, 1, 0), (2, 3, 4), (2, 5, 6)]
    assert [node for node in graph.leaving if graph.is_tip(node)] == [0, 4, 6]
    assert graph.points[[2, 5, 6]].tolist() == [2, 2 + 1j, 2 + 2j]


def test_every_ring_is_traced_beside_the_open_chains():
    graph = traced(".#...#..#", "#.#.#.#.#", ".#...#...")
    assert [chains[0] for chains in graph.leaving.values()] == [
        (2, 7),
        (7, 2),
        (0, 3, 8, 4, 0),
        (1, 5, 9, 6, 1),
    ]


def test_a_bar_is_one_chain_along_its_middle_with_half_its_width():
    bar = np.pad(np.ones((7, 40), bool), 2)
    depth = distance_to(~bar)
    graph = trace_skeleton(thinned(bar, depth), depth)
    chain, _ = graph.chains()
    assert set(graph.points[list(chain)].imag) == {5}
    assert np.median(graph.radii) == 3.75
