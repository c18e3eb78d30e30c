"""Checks of what a plant and a camera can be."""

from dataclasses import replace

from seedlings import SIDE, SOIL, organ, rosette, shoot

from lpipe.vision.plant.organs import Flag
from lpipe.vision.plant.plausibility import is_cut_off, with_checks


def flags(*plants):
    return [plant.doubts for plant in with_checks(plants)]


def test_ordinary_plants_pass():
    assert flags(shoot(0, x=100), shoot(4, x=300)) == [(), ()]
    assert flags(rosette(11)) == [()]


def test_one_photo_cannot_show_plants_from_above_and_from_the_side():
    assert flags(shoot(0), rosette(11)) == [(Flag.MIXED_VIEWS,)] * 2


def test_organs_finer_than_the_pixels_are_not_trusted():
    fine = tuple(replace(one, widths=one.widths / 4) for one in shoot(0).organs)
    assert flags(replace(shoot(0), organs=fine)) == [(Flag.TOO_THIN,)]


def test_a_pot_s_rim_is_told_from_one_low_leaf():
    left, right = (
        organ(n, 1, complex(SIDE / 2, SOIL), way, 40, 5) for n, way in [(4, 90), (5, -90)]
    )
    plant = shoot(0)
    assert flags(replace(plant, organs=(*plant.organs, left))) == [()]
    assert flags(replace(plant, organs=(*plant.organs, left, right))) == [(Flag.ON_GROUND,)]


def test_a_tip_at_the_edge_is_cut_off_and_a_base_is_not():
    assert not is_cut_off(shoot(0).organs[0], SIDE, SOIL)
    assert [is_cut_off(one, SIDE, SIDE) for one in shoot(12).organs] == [True, False, False]
