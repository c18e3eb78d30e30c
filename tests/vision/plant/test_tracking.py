"""Plants and organs keep their identity from frame to frame."""

from dataclasses import replace

import numpy as np
import pytest
from drawn_plants import stroke

from benchmarks.sequences import kept, sequence
from lpipe.core.geometry import points_of
from lpipe.vision.plant.organs import BASE, Flag, Organ, Plant
from lpipe.vision.plant.polylines import length
from lpipe.vision.plant.regions import Region, label_image
from lpipe.vision.plant.rosettes import leaf_on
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


def read(labels, base):
    """A rosette as if read without fault from an image of its leaves, the largest first."""
    masks = sorted((labels == n for n in np.unique(labels[labels > 0])), key=lambda m: -m.sum())
    leaves = (
        replace(leaf_on(points_of(mask), base), number=number, region=Region.of(mask))
        for number, mask in enumerate(masks, 1)
    )
    return Plant(base, "rosette", tuple(leaves))


def painted(state):
    return label_image(((leaf.number, leaf.region) for leaf in state.organs), (625, 800))


def tracked(labels, bases):
    (history,) = track([[read(*frame)] for frame in zip(labels, bases, strict=True)])
    return history


def lost(history):
    return [frame for frame, state in enumerate(history) if Flag.TRACKING_LOST in state.doubts]


@pytest.mark.parametrize("mishap", ["none", "pot shifted", "pot turned", "one bad frame"])
def test_leaves_that_cover_each_other_are_numbered_by_age_whatever_befalls_the_pot(mishap):
    truths, bases = sequence(1, mishap)
    history = tracked(truths, bases)
    wrong = sum(
        not np.array_equal(*pair) for pair in zip(map(painted, history), truths, strict=True)
    )
    assert wrong <= (mishap == "one bad frame")
    if mishap != "one bad frame":
        assert bool(lost(history)) == (mishap == "pot turned")


def test_a_young_leaf_that_was_read_as_part_of_an_old_one_is_found_from_the_next_frame():
    truths, bases = sequence(0)
    merged = [np.where((truth == 6) & (day == 6), 1, truth) for day, truth in enumerate(truths)]
    history = tracked(merged, bases)
    assert kept(truths, history) > 0.95
    assert np.array_equal(painted(history[6]) > 0, truths[6] > 0)
    assert [leaf.number for leaf in history[6].organs if leaf.is_inferred] == [6]


def test_a_young_leaf_that_was_read_with_part_of_an_old_one_is_cut_down_to_size():
    truths, bases = sequence(1)
    day = next(day for day, truth in enumerate(truths) if truth.max() == 6)
    young, rows, columns = truths[day] == 6, *np.indices(truths[day].shape)
    is_near = abs(columns + 1j * rows - points_of(young).mean()) < 1.2 * np.sqrt(young.sum())
    swollen = [*truths]
    swollen[day] = np.where(is_near & (truths[day] > 0), 6, truths[day])
    assert (swollen[day] == 6).sum() > 2.5 * young.sum()
    found = painted(tracked(swollen, bases)[day])
    assert np.array_equal(found > 0, truths[day] > 0)
    assert 2 * young[found == 6].sum() > 0.8 * (young.sum() + (found == 6).sum())


def test_a_traced_leaf_is_kept_though_one_frame_alone_shows_it():
    frames = [[plant([(0, 80), (140, 70), *more])] for more in ([], [(60, 20)], [])]
    assert numbers(track(frames, is_traced=True)[0])[1] == [1, 2, 3]


@pytest.mark.parametrize("days", [[0], [5], [9], [6, 7, 8, 9]])
def test_a_leaf_that_was_split_along_its_midrib_is_one_again(days):
    truths, bases = sequence(1)
    split = [truth.copy() for truth in truths]
    for day in days:
        points = points_of(truths[day] == 3) - bases[day]
        split[day][truths[day] == 3] = np.where((points / points.mean()).imag > 0, 3, 99)
    history = tracked(split, bases)
    assert kept(truths, history) == 1
    assert len({leaf.number for state in history for leaf in state.organs}) == truths[-1].max()


def test_a_leaf_grows_for_as_long_as_the_times_say():
    frames = [[plant([(0, size), (140, 200), (250, 200)])] for size in (20, 24, 29, 150)]
    assert numbers(track(frames, [0, 1, 2, 12])[0])[-1] == [3, 1, 2]
    assert numbers(track(frames, [0, 1, 2, 3])[0])[-1][0] == 4


def test_leaves_keep_their_numbers_across_the_nights_of_an_hourly_sequence():
    truths, bases = sequence(1)
    frames = [[read(*frame)] for frame in zip(truths, bases, strict=True)]
    moments = [(day, hour) for day in range(len(frames)) for hour in range(3)]
    (history,) = track([frames[day] for day, _ in moments], [day + h / 24 for day, h in moments])
    assert kept(truths, history[2::3]) == 1


def seedling(base, day, warp=1):
    """A root that gains 100 pixels and a lateral a day."""
    curves = [stroke(0j, 180, 300 + 100 * day)]
    curves += [stroke(80j * n, 180 + 50 * (-1) ** n, 30 * (day + 2 - n)) for n in range(1, day + 2)]
    organs = (
        Organ(n + 1, min(n, 1), 80.0 * n, base + warp * curve, np.ones(101), "root")
        for n, curve in enumerate(curves)
    )
    return Plant(base, "root", tuple(organs))


def plate(day, warp=1, shift=0j):
    return [seedling(shift + warp * x, day, warp) for x in (0, 290, 600, 880, 1200)]


def test_roots_keep_their_numbers_on_a_plate_that_is_moved_turned_and_brought_nearer():
    poses = (0.8, 0j), (1 + 0.2j, 170 + 40j), (1 - 0.1j, -100j)
    frames = [plate(day, *pose) for day, pose in enumerate(poses)]
    histories = track(frames)
    assert [[s.base for s in h] for h in histories] == [
        [f[n].base for f in frames] for n in range(5)
    ]
    for history in histories:
        assert numbers(history) == [[1, 2], [1, 2, 3], [1, 2, 3, 4]]
        assert [state.doubts for state in history] == [(Flag.OTHER_SCALE,), (), ()]


def test_doubtful_clutter_is_left_out_with_a_flag_but_a_plant_that_vanishes_is_not():
    frames = [plate(day)[: 5 if day < 2 else 4] for day in range(4)]
    frames[1].append(seedling(-400 + 900j, 0).flagged(Flag.UNSURE_MASK))
    histories = track(frames)
    assert [sum(map(bool, history)) for history in histories] == [4, 4, 4, 4, 2]
    assert [state.doubts for state in histories[0]] == [(), (Flag.LEFT_OUT,), (), ()]


def test_a_plant_keeps_its_track_when_others_come_up_beside_it():
    first, *others = track([plate(0)[:1], plate(1), plate(2)])
    assert ([state.base for state in first], len(others)) == ([0, 0, 0], 4)


def test_a_root_that_was_read_in_two_pieces_is_whole_again():
    def piece(top, size):
        return Plant(
            top, "root", (Organ(1, BASE, 0, stroke(top, 180, size), np.ones(101), "root"),)
        )

    frames = [plate(day) for day in range(3)]
    frames[1][:1] = piece(0j, 150), piece(160j, 240)
    histories = track(frames)
    (root,) = histories[0][1].organs
    assert (len(histories), root.number, length(root.curve)) == (5, 1, pytest.approx(400))
    assert Flag.UNSURE_ORGANS in histories[0][1].doubts


def test_a_root_that_was_read_from_its_tip_is_turned_round():
    frames = [plate(day) for day in range(3)]
    root, *laterals = frames[2][1].organs
    laterals = [replace(lateral, place=500 - lateral.place) for lateral in laterals]
    frames[2][1] = Plant(290 + 500j, "shoot", (replace(root, curve=root.curve[::-1]), *laterals))
    state = track(frames)[1][2]
    assert (state.base, state.habit, state.doubts) == (290, "root", (Flag.UNSURE_BASE,))
    assert [(o.number, o.place) for o in state.organs] == [(1, 0), (2, 80), (3, 160), (4, 240)]
