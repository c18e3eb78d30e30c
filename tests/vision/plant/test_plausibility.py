"""Checks of what a plant and a camera can be, and of the network against itself."""

from dataclasses import replace

import numpy as np
from drawn_plants import BASE, painted, read, stroke
from seedlings import SIDE, SOIL, mask_of, rosette, shoot

from lpipe.vision.plant.network import Map
from lpipe.vision.plant.organs import Flag
from lpipe.vision.plant.pixels import grown
from lpipe.vision.plant.plausibility import checked, doubts_about, is_cut_off
from lpipe.vision.plant.viewer import Viewer

PAGE = np.s_[0:SIDE, 0:SIDE]


def flags(*plants):
    return [plant.doubts for plant in checked(plants, PAGE)]


def test_ordinary_plants_pass():
    assert flags(*read(mask_of(shoot(0, x=100), shoot(4, x=300)))) == [(), ()]


def test_one_photo_cannot_show_plants_from_above_and_from_the_side():
    (plant,) = read(mask_of(shoot(0)))
    assert flags(plant, replace(plant, habit="rosette")) == [(Flag.MIXED_VIEWS,)] * 2


def test_organs_finer_than_the_pixels_are_not_trusted():
    (plant,) = read(mask_of(shoot(0)))
    fine = tuple(replace(one, widths=one.widths / 4) for one in plant.organs)
    assert flags(replace(plant, organs=fine)) == [(Flag.TOO_THIN,)]


def test_a_blot_and_a_loose_piece_are_no_plants():
    rows, columns = np.ogrid[:SIDE, :SIDE]
    (blot,) = read(np.hypot(rows - 200, columns - 200) < 14)
    tuft = [stroke(BASE, angle, 400) for angle in (-50, -20, 10, 40)]
    loose, whole = read(painted([stroke(100 + 650j, 20, 120), *tuft]))
    assert (Flag.UNLIKE_A_PLANT in loose.doubts, whole.doubts) == (True, ())
    assert blot.doubts


def test_opinions_that_differ_cast_doubt():
    mask = mask_of(shoot(4))
    (view,) = Viewer(
        np.where(mask[..., None], np.uint8([60, 140, 50]), np.uint8(205)), PAGE
    ).views()
    assert not list(doubts_about(view, [shoot(4)]))
    assert list(doubts_about(view, [rosette(20)])) == [Flag.UNSURE_ORGANS]
    second = np.zeros_like(view.maps)
    second[..., Map.GROUND] = -0.45 * grown(view.mask, 4) * ~view.mask + 0.2 * view.mask
    unsure = replace(view, maps=view.maps + second, second=second)
    assert Flag.UNSURE_MASK in doubts_about(unsure, [shoot(4)])


def test_a_tip_at_the_edge_is_cut_off_and_a_base_is_not():
    assert not is_cut_off(shoot(0).organs[0], SIDE, SOIL)
    assert [is_cut_off(one, SIDE, SIDE) for one in shoot(12).organs] == [True, False, False]
