import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.ndimage import binary_erosion, label

from lpipe.vision.plant.network import Map
from training.plants import TRAITS, OrganKind, grow
from training.scenes import SERIES, make_scene
from training.targets import maps_of

SIDE = 64


@pytest.fixture(scope="module")
def scenes():
    return [make_scene(seed, SIDE) for seed in range(60)]


@settings(max_examples=30, deadline=None, derandomize=True)
@given(st.sampled_from(sorted(TRAITS)), st.integers(0, SERIES))
def test_a_plant_starts_at_0_and_reaches_about_1(grammar, seed):
    organs = grow(grammar, seed)
    assert organs[0].curve[0] == 0
    assert 0.8 < max(abs(organ.curve).max() for organ in organs) <= 1 + 1e-9
    assert all(len(o.curve) == len(o.widths) and (o.widths[:-1] > 0).all() for o in organs)


def test_each_grammar_grows_its_own_organs():
    kinds = {name: {o.kind for seed in range(5) for o in grow(name, seed)} for name in TRAITS}
    leaf, stem, root, flower = OrganKind
    assert kinds["rosette"] == kinds["bush"] == {leaf}
    assert kinds["grass"] == kinds["herb"] - {flower} == {leaf, stem}
    assert kinds["sticks"] == kinds["tree"] - {flower} == {stem}
    assert kinds["taproot"] == kinds["seminal"] == {root}


def test_roots_hang_and_shoots_stand():
    def depth(grammar):
        return np.mean([organ.curve[-1].imag for seed in range(5) for organ in grow(grammar, seed)])

    assert max(map(depth, ["grass", "herb", "tree"])) < 0 < min(map(depth, ["taproot", "seminal"]))


def test_a_seed_fixes_a_scene(scenes):
    assert np.array_equal(make_scene(7, SIDE).pixels, scenes[7].pixels)
    assert not np.array_equal(make_scene(7 + SERIES, SIDE).pixels, scenes[7].pixels)


def test_scenes_show_every_view_and_some_show_no_plant(scenes):
    assert {pixel_class for scene in scenes for pixel_class in scene.classes} == set(
        range(Map.ROSETTE, Map.CORE)
    )
    assert any(not scene.organs.any() for scene in scenes)


def test_the_labels_lie_on_what_is_painted(scenes):
    """Edges in the picture are stronger on a plant's outline than they are three pixels aside."""
    true = moved = 0
    for scene in scenes:
        edges = abs(np.diff(scene.pixels.astype(float), axis=1)).sum(axis=2)
        outline = np.diff(scene.organs > 0, axis=1)
        true, moved = true + edges[outline].sum(), moved + edges[np.roll(outline, 3, 1)].sum()
    assert true > 1.5 * moved


def test_the_maps_agree_with_each_other(scenes):
    for scene in scenes:
        maps = maps_of(scene).astype(float)
        plant = maps[Map.GROUND] == 0
        assert (maps[: Map.CORE].sum(axis=0) == 1).all()
        assert np.array_equal(plant, scene.organs > 0)
        assert np.allclose(np.hypot(maps[Map.RIGHT], maps[Map.DOWN]), plant, atol=0.01)


def test_each_core_lies_in_one_leaf_and_each_leaf_in_plain_sight_has_one(scenes):
    for scene in scenes:
        pieces, count = label(maps_of(scene)[Map.CORE] == 1, np.ones((3, 3)))
        owners = [n for piece in range(1, count + 1) for n in set(scene.organs[pieces == piece])]
        leaves = {n for n, own in enumerate(scene.classes, 1) if own in (Map.ROSETTE, Map.LEAF)}
        assert count == len(owners) == len(set(owners))
        assert (
            {n for n in leaves if binary_erosion(scene.organs == n, np.ones((3, 3))).any()}
            <= set(owners)
            <= leaves
        )
