"""Figures of painted areas: a stem, and smaller copies of the whole."""

import io
from dataclasses import replace

import cv2
import numpy as np
import pytest
from figures import png, weed
from PIL import Image, ImageDraw

import lpipe
from benchmarks import painted as designs
from lpipe.core.budget import SECOND, Budget
from lpipe.core.hints import Hints
from lpipe.core.progress import Watch
from lpipe.inference.drawing.painted.similarity import Similarity
from lpipe.inference.drawing.painted.solver import solve_painted
from lpipe.inference.drawing.painted.stems import spanning
from lpipe.inference.drawing.painted.tree import PaintedTree
from lpipe.lsystem.grammar import Grammar
from lpipe.render.pixels import opacity, page_pixels
from lpipe.render.regions import region_of
from lpipe.render.turtle import figure_of
from lpipe.vision.io.decode import decode
from lpipe.vision.io.raster import Raster
from lpipe.vision.silhouette import looks_painted, silhouette_of

SIDE = 360
BROWN, GREEN, BLACK = (92, 51, 23), (40, 150, 50), (0, 0, 0)


def design_of(kind, seed=0, **changes):
    return replace(kind(np.random.default_rng(seed)), **changes)


def solved(picture, budget=None, **hints):
    silhouette = silhouette_of(Raster(picture, None))
    return solve_painted(silhouette, Hints(**hints), budget or Budget(Watch()))


def predicts(grammar, design, heading=90):
    black = replace(design, bark=BLACK, twig=BLACK, green=BLACK)
    grown = designs.painted(black, SIDE, heading, grow=1)[..., 0] < 160
    return designs.likeness(grammar, grown) >= designs.RIGHT


def test_a_tree_of_squares_is_a_drawing_in_its_own_colours():
    design = design_of(designs.pythagoras, levels=8, bark=BROWN, twig=GREEN, is_outlined=False)
    picture = designs.painted(design, SIDE, heading=60)
    Image.fromarray(picture).save(file := io.BytesIO(), "JPEG", quality=85)
    result = lpipe.run(np.asarray(Image.open(file)), jobs=1)
    grammar = Grammar.parse(str(result.grammar))
    assert (result.kind, result.verdict, result.explained_by) == ("drawing", "good", "rule")
    assert len(str(grammar)) < 500
    assert predicts(grammar, design, heading=60)
    drawn = page_pixels(figure_of(grammar), grammar, picture)[..., :3]
    assert np.median(cv2.absdiff(drawn, picture)[picture.min(axis=2) < 100]) < 10


def test_leaves_are_a_shape_that_moves_to_the_new_tips():
    design = design_of(designs.leafy, 1, levels=5, green=GREEN)
    grammar = solved(designs.painted(design, SIDE)).grammar
    assert [(shape.name, shape.fill) for shape in grammar.shapes] == [("leaf", "#289632")]
    leaves = [len(figure_of(grammar.grown(k)).placements) for k in (0, 1)]
    assert leaves == [len(design.forks) ** 4, len(design.forks) ** 5]
    assert predicts(grammar, design)


def test_a_fern_ends_by_size_and_a_sheared_one_is_kept_with_a_doubt():
    picture = designs.painted(design := design_of(designs.fern, least=0.012), SIDE)
    candidate = solved(picture)
    assert not candidate.doubts
    assert predicts(candidate.grammar, design)
    lines = [len(figure_of(candidate.grammar.grown(k)).segments) for k in (0, 1)]
    assert lines[1] > lines[0]

    solid = designs.painted(replace(design, least=0.003), 600)
    result = lpipe.run(cv2.resize(solid, None, fx=1.1, fy=1), jobs=1)
    assert (result.verdict, result.explained_by) == ("doubtful", "rule")
    assert len(result.grammar.rules) == 1


def test_branches_that_stray_from_the_rule_are_never_good():
    design = design_of(designs.thick, 1, levels=7, jitter=0.02)
    candidate = solved(designs.painted(design, SIDE))
    assert not candidate or "partial_fit" in [doubt.code for doubt in candidate.doubts]


def test_an_irregular_tree_of_solid_paint_gets_a_model_and_is_not_copied_as_art():
    result = lpipe.run(designs.case("wild", 103)[0], jobs=1)
    assert (result.kind, result.verdict, result.explained_by) == ("drawing", "doubtful", "model")
    assert any("--as art" in doubt.message for doubt in result.doubts)


def test_a_polygon_has_no_corner_that_only_its_branches_hide():
    forks = tuple(Similarity(1.25 + 0.25j * side, 0.5 + 0.5j * side) for side in (1, -1))
    tree = PaintedTree(Similarity(0j, 1), forks, 0, np.array([0.5j, -0.5j, 1 - 0.5j, 2 + 0.4j]))
    assert spanning(tree).corners == pytest.approx([0.5j, -0.5j, 1 - 0.5j, 1.5, 1 + 0.5j])


def test_sizes_may_go_by_level_whatever_bears_them():
    true = Grammar.parse(
        'lsys 1\npage 420 420 paper "#fff"\nstart 190 410 step 160\nsteps 7 grows\naxiom A(1,0)\n'
        "A(s,n) -> !(12*0.75^n) F(s) [+(35) A(0.55^(n+1),n+1)][-(40) A(0.63^(n+1),n+1)]"
    )
    grammar = solved(decode(png(true)).pixels).grammar
    grown = opacity(figure_of(true.grown(1)), true, (420, 420)) > 95
    assert "^(n+1)" in str(grammar)
    assert designs.likeness(grammar, grown) >= designs.RIGHT


def test_lines_ornaments_and_blank_pages_are_passed_over_at_a_glance():
    turns = np.linspace(0, 2 * np.pi, 96, endpoint=False)
    star = 200 + 200j + np.where(np.arange(96) % 4 < 2, 180, 90) * np.exp(1j * turns)
    image = Image.new("RGB", (400, 400), "white")
    assert not looks_painted(Raster(np.asarray(image), None))
    ImageDraw.Draw(image).polygon([(z.real, z.imag) for z in star], "navy")
    assert not looks_painted(Raster(np.asarray(image), None))
    assert not looks_painted(decode(png(weed(step=20))))


@pytest.mark.parametrize("seed", range(2))
def test_a_blot_is_soon_given_up(seed):
    noise = cv2.GaussianBlur(np.random.default_rng(seed).normal(size=(300, 300)), (0, 0), 5)
    picture = np.pad(np.where(noise > 0.01, 0, 255).astype(np.uint8), 120, constant_values=255)
    assert solved(np.dstack([picture] * 3), budget := Budget(Watch())) is None
    assert budget.spent < 2 * SECOND


def test_a_region_is_what_the_renderer_paints():
    grammar = Grammar.parse(
        'lsys 1\npage 90 90\nstart 45 80 step 30\nshape flag path "M0 0L25 5L5 9L20 30Z"\n'
        "axiom !(9) F flag +(50) /(180) !(3) F flag(0.5)"
    )
    figure = figure_of(grammar)
    wanted, region = opacity(figure, grammar, (90, 90)), region_of(figure, 0.5 + 0.5j, 1, (90, 90))
    assert region[wanted > 220].all()
    assert not region[wanted < 35].any()
