import numpy as np
import pytest
from numpy.testing import assert_allclose

from lpipe.core.canvas import distance_to, hairlines
from lpipe.core.geometry import as_xy, lengths, pixel_of, sample, values_at
from lpipe.core.ink import look_up


def test_points_are_complex_numbers():
    segments = np.array([[1 + 1j, 4 + 5j]])
    assert lengths(segments).tolist() == [5]
    assert as_xy(segments).tolist() == [[[1, 1], [4, 5]]]


def test_samples_hold_both_ends_and_are_never_further_apart_than_asked():
    points, owner = sample(np.array([[0, 3], [1j, 2j], [7, 7]]), 1.2)
    assert_allclose(points, [0, 1, 2, 3, 1j, 2j, 7, 7])
    assert owner.tolist() == [0, 0, 0, 0, 1, 1, 2, 2]


@pytest.mark.parametrize(
    ("point", "pixel", "value"),
    [
        (2.4 + 0.6j, (1, 2), 6),
        (-0.4 - 0.4j, (0, 0), 0),
        (-0.6 + 1j, (1, 0), 4),
        (3.6 + 1j, (1, 3), 7),
        (1 + 1e30j, (2, 1), 9),
    ],
)
def test_the_pixel_under_a_point(point, pixel, value):
    table = np.arange(12, dtype=np.int32).reshape(3, 4)
    assert pixel_of(np.array(point), table.shape) == pixel
    assert look_up(table, point) == values_at(table, np.array(point)) == value


@pytest.mark.parametrize(
    ("segments", "pixels"),
    [
        ([], []),
        ([(1 + 2j, 3 + 2j)], [[2, 1], [2, 2], [2, 3]]),
        ([(0, 2 + 2j)], [[0, 0], [1, 1], [2, 2]]),
        ([(2 + 1j, 1e15 + 1j)], [[1, 2], [1, 3], [1, 4]]),
        ([(-9 - 9j, -9 + 9j)], []),
    ],
)
def test_hairlines(segments, pixels):
    drawn = hairlines(np.array(segments, complex).reshape(-1, 2), (4, 5))
    assert np.argwhere(drawn).tolist() == pixels


def test_distances_are_euclidean():
    mask = np.zeros((20, 30), bool)
    mask[5, 7] = True
    rows, columns = np.indices(mask.shape)
    assert_allclose(distance_to(mask), np.hypot(rows - 5, columns - 7), rtol=0.03)
