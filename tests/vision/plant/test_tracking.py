"""Plants and organs keep their identity from frame to frame."""

import numpy as np
import pytest
from drawn_plants import stroke

from lpipe.vision.plant.organs import BASE, Flag, Organ, Plant
from lpipe.vision.plant.polylines import length
from lpipe.vision.plant.tracking import track


def plant(leaves, base=0j):
    """A rosette with a leaf for each angle and length, numbered as given."""
    organs = tuple(
        Organ(number, BASE, 0.0, stroke(base, *leaf), np.ones(101))
        for number, leaf in enumerate(leaves, 1)
    )
    return Plant(base, "rosette", organs)


def numbers(history):
    return [state and [organ.number for organ in state.organs] for state in history]


def test_leaves_keep_their_numbers_as_they_grow_and_the_frame_shifts():
    first = plant([(0, 50), (140, 30)])
    second = plant([(275, 20), (144, 45), (-3, 60)], base=80 - 40j)
    (history,) = track([[first], [second]])
    assert numbers(history) == [[1, 2], [3, 2, 1]]
    assert history[1].doubts == ()


def test_a_hidden_leaf_and_an_empty_frame_are_bridged():
    whole, part = plant([(0, 80), (140, 20), (275, 70)]), plant([(0, 80), (275, 70)])
    (history,) = track([[whole], [part], [], [whole]])
    assert numbers(history) == [[1, 2, 3], [1, 3, 2], None, [1, 2, 3]]
    assert [leaf.is_hidden for leaf in history[1].organs] == [False, False, True]


def test_a_covered_leaf_is_still_counted_but_one_cut_off_is_not():
    first, second = plant([(0, 80), (5, 45), (180, 80)]), plant([(0, 85)])
    assert numbers(track([[first], [second]])[0]) == [[3, 1, 2], [3, 1]]


def test_a_small_leaf_that_one_frame_alone_shows_is_dropped():
    leaves = [(0, 80), (140, 70)]
    frames = [[plant([*leaves, *more])] for more in ([], [(60, 20)], [], [(275, 20)])]
    assert numbers(track(frames)[0]) == [[1, 2], [1, 2], [1, 2], [1, 2, 3]]


def test_a_young_leaf_keeps_its_number_as_it_overgrows_an_old_one():
    frames = [[plant([(0, 60), (8, size)])] for size in (15, 40)] + [[plant([(4, 65)])]]
    assert numbers(track(frames)[0])[-1][0] == 2


def test_parents_are_renumbered_with_their_children():
    leaf = Organ(3, 1, 30.0, stroke(30 + 0j, 150, 20), np.ones(101))
    second = plant([(90, 60), (-90, 60)])
    second = Plant(0j, "shoot", (*second.organs, leaf))
    (history,) = track([[plant([(-90, 50), (90, 50)])], [second]])
    assert [(organ.number, organ.parent) for organ in history[1].organs] == [(2, 0), (1, 0), (3, 2)]


def test_plants_in_a_row_are_followed_when_one_is_missed():
    row = [plant([(0, 30)], base=x + 0j) for x in (100, 300, 500)]
    moved = [plant([(0, 35)], base=x + 20j) for x in (130, 530)]
    later = [history[1] and history[1].base for history in track([row, moved])]
    assert later == [130 + 20j, None, 530 + 20j]


def test_a_plant_that_is_unlike_its_last_state_is_doubted():
    (history,) = track([[plant([(0, 80), (180, 80)])], [plant([(90, 80), (-90, 80)])]])
    assert [state.doubts for state in history] == [(), (Flag.TRACKING_LOST,)]


def test_a_stem_goes_on_into_the_branch_that_leads_later():
    stalk = stroke(0j, 0, 100)

    def grass(*leaves):
        """The stem runs into the first leaf, and the second bears a side shoot."""
        first, second = (stroke(stalk[-1], *leaf) for leaf in leaves)
        curves = np.append(stalk, first[1:]), second, stroke(second[50], 90, 20)
        organs = (
            Organ(number, number - 1, place, curve, np.ones(len(curve)))
            for number, place, curve in zip(
                (1, 2, 3), (0, 100, leaves[1][1] / 2), curves, strict=True
            )
        )
        return Plant(0j, "shoot", tuple(organs))

    young, _ = track([[grass((-20, 90), (30, 110))], [grass((30, 130), (-20, 100))]])[0]
    stem, shoot, leaf = sorted(
        young.organs, key=lambda organ: -len(organ.curve) - organ.curve[-1].real
    )
    assert (stem.number, leaf.number, leaf.parent, shoot.parent) == (1, 2, 1, 1)
    assert (length(stem.curve), length(leaf.curve), shoot.place) == pytest.approx(
        (210, 90, 155), 0.01
    )
