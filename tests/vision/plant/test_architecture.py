"""Trees of organs, from masks of plants whose geometry is known."""

import math
from dataclasses import replace

import cv2
import numpy as np
import pytest
from drawn_plants import BASE, IVORY, LEAVES, STEM, painted, read, rosette, shoot, stroke

from lpipe.core.errors import Refusal
from lpipe.core.geometry import points_of
from lpipe.vision.plant.curves import run_on, shaped
from lpipe.vision.plant.network import Map
from lpipe.vision.plant.organs import Flag
from lpipe.vision.plant.pixels import paint_discs
from lpipe.vision.plant.plausibility import with_base_checked
from lpipe.vision.plant.polylines import length
from lpipe.vision.plant.rosettes import leaf_on
from lpipe.vision.plant.tracing import axes_in
from lpipe.vision.plant.traits import organ_traits, plant_traits
from lpipe.vision.plant.views import View


def tips_of(plant):
    return np.array([organ.curve[-1] for organ in plant.organs])


@pytest.mark.parametrize(("scale", "lean"), [(1, 0), (1, 4), (1, -11), (3, 7)])
def test_lengths_and_angles_are_measured(scale, lean):
    (plant,) = read(painted(shoot(lean), scale=scale))
    stem, *leaves = organ_traits(plant)
    assert plant.habit == "shoot"
    assert abs(plant.base / scale - BASE) < 5
    assert stem.length / scale == pytest.approx(STEM, rel=0.03)
    assert [leaf.length / scale for leaf in leaves] == pytest.approx(
        [n for _, _, n in LEAVES], rel=0.03
    )
    assert [leaf.insertion_angle for leaf in leaves] == pytest.approx(
        [abs(a) for _, a, _ in LEAVES], abs=5
    )
    assert {(leaf.parent, leaf.order) for leaf in leaves} == {(stem.number, 1)}


def test_plant_traits_agree_with_the_mask():
    mask = painted(shoot())
    traits = plant_traits(read(mask)[0])
    _, _, width, height = cv2.boundingRect(mask.view(np.uint8))
    assert (traits.width, traits.height) == pytest.approx((width, height), abs=3)
    assert (traits.area, traits.tips, traits.forks) == (mask.sum(), 6, 5)


def test_a_root_hangs_from_its_base():
    (plant,) = read(painted(shoot(), width=3)[::-1], colour=IVORY)
    assert plant.habit == "root"
    assert plant.base.imag < 60


@pytest.mark.parametrize("seed", range(3))
def test_specks_pinholes_cracks_and_a_ragged_outline_add_no_organ(seed):
    rng = np.random.default_rng(seed)
    mask = painted(shoot())
    mask = cv2.GaussianBlur(mask * 1.0, (0, 0), 1.2) + rng.normal(0, 0.12, mask.shape) > 0.5
    mask ^= rng.random(mask.shape) < 0.002
    mask[400:405] = False
    (plant,) = read(mask)
    lengths = [organ.length for organ in organ_traits(plant)]
    assert lengths == pytest.approx([STEM, *(n for _, _, n in LEAVES)], rel=0.06)


@pytest.mark.parametrize("angle", [25, 40, 60])
def test_crossing_leaves_each_go_straight_on(angle):
    low = stroke(BASE - 100j, 80 - angle, 420)
    crossing = low[len(low) // 2]
    start = complex(BASE.real, crossing.imag + (crossing - BASE).real / math.tan(math.radians(80)))
    high = stroke(start, 80, abs(crossing - start) + 170)
    (plant,) = read(painted([stroke(BASE, 0, STEM), low, high]))
    assert len(plant.organs) == 3
    for organ, drawn in zip(plant.organs[1:], (low, high), strict=True):
        assert np.abs(organ.curve[[0, -1]] - drawn[[0, -1]]).max() < 12


def test_opposite_leaves_and_a_shallow_fork_are_organs_of_the_stem():
    leaves = [
        stroke(BASE - 150j, 70, 150),
        stroke(BASE - 154j, -70, 150),
        stroke(BASE - 300j, 12, 200),
    ]
    (plant,) = read(painted([stroke(BASE, 0, STEM), *leaves]))
    assert [organ.parent for organ in plant.organs] == [0, 1, 1, 1]
    lengths = sorted(organ.length for organ in organ_traits(plant))
    assert lengths == pytest.approx([150, 150, 200, STEM], rel=0.06)


def test_a_leaf_broader_than_it_is_long_is_drawn_with_about_its_area():
    page = np.zeros((200, 200), np.uint8)
    for side in -6, 6:
        cv2.circle(page, (150, 100 + side), 15, 1, -1)
    page[99:102, 100:150] = 1
    leaf = leaf_on(points_of(page > 0), 100 + 100j)
    paint_discs(drawn := np.zeros_like(page), leaf.curve, leaf.widths / 2, 1)
    assert drawn.sum() == pytest.approx(page.sum(), rel=0.1)


def test_a_loop_is_opened():
    ring = BASE - 300j + 90 * np.exp(1j * np.linspace(0, 2 * np.pi, 200))
    (plant,) = read(painted([stroke(BASE, 0, 210), ring]))
    assert plant_traits(plant).total_length == pytest.approx(210 + 180 * np.pi, rel=0.05)


def test_plants_in_a_row_stay_separate():
    row = [(curve - BASE) * 0.4 + x + 640j for x in (150, 450, 750) for curve in shoot()]
    plants = read(painted(row, width=4))
    assert [plant.base.real for plant in plants] == pytest.approx([150, 450, 750], abs=3)
    assert [len(plant.organs) for plant in plants] == [6, 6, 6]


def test_seedlings_whose_roots_meet_are_parted():
    roots = [stroke(x + 40j, 180, 600) for x in (300, 500)]
    roots += [
        stroke(300 + 200j, 130, 330),
        stroke(500 + 150j, 130, 150),
        stroke(300 + 150j, -130, 150),
    ]
    plants = read(painted(roots, width=4), 300 + 40j, 500 + 40j, colour=IVORY)
    assert [(len(plant.organs), plant.doubts) for plant in plants] == [
        (3, (Flag.ENTANGLED,)),
        (2, (Flag.ENTANGLED,)),
    ]


def test_a_given_base_is_used():
    tip = shoot()[1][-1]
    (plant,) = read(painted(shoot()), tip)
    assert abs(plant.base - tip) < 6
    assert plant.doubts == ()


def test_a_shoot_that_hangs_from_its_base_is_doubted():
    mask = painted(shoot())
    (upright,), (hanging,) = read(mask), read(mask, shoot()[0][-1])
    assert with_base_checked(upright).doubts == ()
    assert with_base_checked(hanging).doubts == (Flag.UNSURE_BASE,)


def test_a_plant_at_the_edge_is_doubted():
    mask = painted(shoot())
    assert read(mask)[0].doubts == ()
    assert read(mask[200:])[0].doubts == (Flag.AT_EDGE,)


@pytest.mark.parametrize("size", [(1, 1), (2, 2), (1, 30), (30, 1), (40, 40)])
def test_any_blot_is_a_plant(size):
    (plant,) = read(np.ones(size, bool))
    assert plant_traits(plant).area == size[0] * size[1]


@pytest.mark.parametrize(("count", "breadth"), [(4, 0.36), (6, 0.36), (8, 0.36), (5, 0.15)])
def test_a_rosette_has_a_leaf_for_each_blade(count, breadth):
    mask, _, tips = rosette(count, breadth)
    (plant,) = read(mask)
    assert (plant.habit, len(plant.organs)) == ("rosette", count)
    assert abs(plant.base - (200 + 200j)) < 6
    assert np.abs(tips_of(plant) - tips[:, None]).min(axis=1).max() < 8


def test_leaves_that_overlap_are_parted():
    mask, pixels, _ = rosette(12, breadth=0.5, shrinking=0.93)
    assert len(read(mask, pixels=pixels)[0].organs) == pytest.approx(12, abs=1)


def test_a_midrib_does_not_part_a_leaf():
    mask, pixels, tips = rosette(6)
    for tip in tips:
        cv2.line(pixels, (200, 200), (round(tip.real), round(tip.imag)), (75, 140, 40))
    assert len(read(mask, pixels=pixels)[0].organs) == 6


def test_a_root_that_fades_beside_its_parent_still_leaves_it():
    top = 450 + 30j
    main, upper = stroke(top, 180, 640), stroke(top + 100j, 130, 330)
    lower = stroke(top + 200j, 95, 300)  # which crosses the upper one
    mask = painted([main, upper, lower], width=3)
    mask[215:245, 452:454] = False
    (plant,) = read(mask, top, colour=IVORY)
    assert [(organ.parent, round(organ.place, -2)) for organ in plant.organs[1:]] == [
        (1, 100),
        (1, 200),
    ]


def test_each_given_base_starts_a_plant_and_one_outside_is_refused():
    mask = rosette(8)[0]
    assert [p.base for p in read(mask, 150 + 200j, 250 + 200j)] == pytest.approx(
        [150 + 200j, 250 + 200j], abs=2
    )
    with pytest.raises(Refusal, match="outside"):
        read(mask, 5000 + 10j)


def test_a_part_of_a_given_mask_is_read_or_flagged():
    mask = np.hstack([rosette(8)[0], np.zeros((400, 400), bool)])
    mask[100:150, 600:650] = rosette(4)[0][::8, ::8]
    plants = read(mask)
    assert len(plants) == 2 or Flag.LEFT_OUT in plants[0].doubts


def test_a_lone_stick_stands_on_its_foot():
    angles = 0, 22, 45, 67
    plants = read(
        painted([stroke(60 + 200 * i + 400j, angle, 150) for i, angle in enumerate(angles)])
    )
    found = [organ.insertion_angle for plant in plants for organ in organ_traits(plant)]
    assert found == pytest.approx(angles, abs=2)


@pytest.mark.parametrize(
    ("seen", "angle", "is_marked", "gain"),
    [(180, 160, False, 150), (40, 160, False, 40), (80, 160, True, 0), (80, 100, False, 0)],
)
def test_a_root_runs_on_in_a_bundle_unless_it_has_a_tip_or_meets_it_squarely(
    seen, angle, is_marked, gain
):
    host, meeting = stroke(200 + 10j, 180, 300), 200 + 110j
    curves = host, stroke(meeting, angle - 180, seen)[::-1]
    host, root = (replace(shaped(c, np.ones(len(c))), tip="root") for c in curves)
    maps = np.zeros((320, 320, len(Map)), np.float32)
    maps[111, 200, Map.TIP] = is_marked
    view = View.of(np.s_[0:320, 0:320], np.zeros((320, 320, 3), np.uint8), maps)
    assert length(run_on(root, [host], view).curve) == pytest.approx(seen + gain, abs=6)


def test_a_faint_root_with_no_marked_tip_is_followed_to_the_edge_of_the_photo():
    maps = np.zeros((300, 200, len(Map)), np.float32)
    maps[10:290, 40:64, Map.ROOT] = maps[100:103, 64:, Map.ROOT] = maps[10:290, 52, Map.LINE] = 1
    maps[101, 64:, Map.LINE], maps[289, 52, Map.TIP] = 0.35, 9
    maps[..., Map.GROUND] = 1 - maps[..., Map.ROOT]
    view = View.of((slice(0, 300), slice(0, 200)), np.zeros((300, 200, 3), np.uint8), maps)
    ((main,),) = axes_in(view, np.array([52 + 10j]))
    (lateral,) = main.branches
    assert 197 < lateral.curve[-1].real < 199.5
