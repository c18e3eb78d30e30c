import numpy as np
import pytest
from seedlings import organ
from trays import SOIL, photographed, rosette, tray

from lpipe.vision.plant.lattices import lattice_of
from lpipe.vision.plant.organs import BASE, Flag, Plant
from lpipe.vision.plant.tray_pattern import Pattern
from lpipe.vision.plant.trays import find_tray

PITCH = 70


def plants_at(bases):
    return [Plant(base, "rosette", (organ(1, BASE, base, 0, 20, 5),)) for base in np.ravel(bases)]


def found(photo, *frames, grid=None):
    pattern = Pattern.of(photo, photo[..., 1] > photo[..., 0] + 30.0)
    bounds = np.s_[0 : photo.shape[0], 0 : photo.shape[1]]
    return find_tray([*map(plants_at, frames)], lambda _: pattern, bounds, grid)


def names(tray, bases, frame=0):
    return [next(iter(tray.potted([plant], frame))) for plant in plants_at(bases)]


def soil(rows, columns):
    page, centres = tray(rows, columns, PITCH, PITCH)
    return np.full_like(page, SOIL), centres


@pytest.mark.parametrize(("degrees", "tilt", "is_round"), [(0, 0, True), (-9, 0.08, False)])
def test_the_walls_show_a_row_and_a_column_that_are_empty(degrees, tilt, is_round):
    rng = np.random.default_rng(0)
    page, centres = tray(4, 5, PITCH, 1.2 * PITCH, is_round=is_round)
    bases = centres[1:, :-1] + rng.normal(0, 5, (3, 4, 2)) @ [1, 1j]
    for base in bases.ravel():
        rosette(page, base, 20)
    photo, moved = photographed(page, rng, degrees, tilt)
    one = found(photo, moved(bases))
    assert (one.rows, one.columns) == (4, 5)
    assert names(one, moved(bases)) == [(r, c) for r in (2, 3, 4) for c in (1, 2, 3, 4)]


@pytest.mark.parametrize("degrees", [0, 30, -30])
def test_plants_alone_show_their_lattice_and_a_weed_joins_its_pot(degrees):
    page, centres = soil(3, 4)
    bases = centres + np.random.default_rng(1).normal(0, 3, (3, 4, 2)) @ [1, 1j]
    bases = np.delete(np.append(bases, centres[0, 0] + 22 + 20j), [5, 6])
    bases = centres.mean() + (bases - centres.mean()) * np.exp(1j * np.radians(degrees))
    one = found(page, bases)
    potted = one.potted(plants_at(bases), 0)
    assert set(one.pots) - set(potted) == {(2, 2), (2, 3)}
    (first,) = potted[1, 1]
    assert (first.area, first.doubts) == (200, (Flag.SEVERAL,))


def test_scattered_plants_stand_on_no_lattice():
    scatters = np.random.default_rng(2).uniform(0, 500, (10, 8, 2)) @ [1, 1j]
    assert [lattice_of(points) for points in scatters] == [None] * 10


def test_pots_keep_their_names_when_the_tray_slides_and_a_jumble_is_flagged():
    page, centres = soil(3, 3)
    slid, jumble = centres + 0.6 * PITCH, np.random.default_rng(0).uniform(0, 350, (9, 2)) @ [1, 1j]
    one = found(page, centres[:2], slid, jumble, slid)
    assert names(one, centres, 0) == names(one, slid, 1) == one.pots
    assert (one.rows, one.columns, one.lost) == (3, 3, {2})
    ((plant,),) = one.potted(plants_at(centres[0, 0]), 2).values()
    assert Flag.TRACKING_LOST in plant.doubts


@pytest.mark.parametrize(("zoom", "degrees"), [(1.12, 0), (0.9, -6), (1, 12)])
def test_pots_keep_their_names_when_the_tray_turns_and_a_zoom_is_flagged(zoom, degrees):
    page, centres = soil(6, 8)
    bases, later = centres + np.random.default_rng(3).normal(0, 2, (2, 6, 8, 2)) @ [1, 1j]
    warp = zoom * np.exp(1j * np.radians(degrees))
    bases = centres.mean() + (bases - centres.mean()) * warp
    one = found(page, bases, later)
    assert names(one, bases, 0) == names(one, later, 1) == one.pots
    doubts = {plant.doubts for (plant,) in one.potted(plants_at(bases), 0).values()}
    assert doubts == {() if zoom == 1 else (Flag.OTHER_SCALE,)}


def test_a_grid_divides_the_photo_unless_the_pots_were_found():
    page, centres = soil(2, 3)
    assert names(found(page, centres, grid=(2, 3)), centres)[:3] == [(1, 1), (1, 2), (1, 3)]
    halves = found(page, centres, grid=(1, 2))
    assert halves.centre(halves.pots[0], 0) == 87 + 139.5j
    ((astride,),) = halves.potted(plants_at(centres[0, 1]), 0).values()
    assert astride.doubts == (Flag.BETWEEN_POTS,)
