import numpy as np
import pytest
from figures import gap

from lpipe.vision.drawing.lines import project_onto, straight_pieces
from lpipe.vision.morphology.graph import trace_skeleton


def ascii_mask(*rows):
    return np.array([[cell == "#" for cell in row] for row in rows])


def pieces_in(skeleton):
    return straight_pieces(trace_skeleton(skeleton, np.ones(skeleton.shape)), 1.1)


@pytest.mark.parametrize(
    ("rows", "pieces"),
    [
        (["...."], []),
        (["#####"], [{0, 4}]),
        (["#...", "#...", "#...", "####"], [{0, 3j}, {3j, 3 + 3j}]),
        (["##...", ".##..", "..##.", "...##"], [{0, 4 + 3j}]),
        (["#######", "...#...", "...#..."], [{0, 2}, {4, 6}, {3 + 1j, 3 + 2j}]),
    ],
    ids=["nothing", "line", "bend", "stair", "fork"],
)
def test_chains_are_cut_at_bends_and_forks(rows, pieces):
    found = pieces_in(ascii_mask(*rows)).tolist()
    assert [set(piece) for piece in found] == pieces


def test_a_loop_has_no_end_but_is_traced():
    ring = np.pad(np.zeros((8, 8), bool), 1, constant_values=True)
    square = np.array([(0, 9), (9, 9 + 9j), (9 + 9j, 9j), (9j, 0)])
    assert gap(pieces_in(ring), square) < 1.1


def test_a_point_projects_onto_its_nearest_segment_or_its_end():
    segments = np.array([(0, 10), (20, 20 + 10j)])
    nearest, along, offset = project_onto(np.array([4 + 1j, 22 + 13j]), segments)
    assert (nearest.tolist(), along.tolist()) == ([0, 1], [0.4, 1])
    assert offset.tolist() == [1j, 2 + 3j]
