import numpy as np
import pytest

from lpipe.vision.morphology.components import component_labels, components

MASK = np.array([[cell == "#" for cell in row] for row in ("##...#", "..#..#", ".....#")])


def test_each_component_has_its_box_and_area():
    found = components(MASK)
    assert found.boxes.tolist() == [[0, 0, 0, 0], [0, 0, 3, 2], [5, 0, 1, 3]]
    assert (found.areas.tolist(), found.sizes.tolist()) == ([0, 3, 3], [0, 3, 3])
    assert (found.low[2].tolist(), found.high[2].tolist()) == ([5, 0], [6, 3])
    assert found.labels[found.window(1)].tolist() == [[1, 1, 0], [0, 0, 1]]
    assert (component_labels(MASK) == found.labels).all()


def test_a_corner_does_not_connect_by_sides():
    assert sorted(components(MASK, connectivity=4).areas) == [0, 1, 2, 3]


def test_a_window_takes_a_margin():
    assert components(np.pad(MASK, 2)).window(2, margin=2) == np.s_[0:7, 5:10]


@pytest.mark.parametrize(("fill", "areas"), [(False, [0]), (True, [0, 6])])
def test_the_background_is_empty_even_if_it_is_all_or_nothing(fill, areas):
    found = components(np.full((2, 3), fill))
    assert found.areas.tolist() == areas
    assert not found.boxes[0].any()
