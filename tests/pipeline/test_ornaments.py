"""One edit of an ornament's count gives the picture that an artist would expect."""

import cmath
import math
import random
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

import lpipe
from benchmarks.ornaments import ALIKE, INK, PEN, RED, Hand, designs, edited_fit, page, path
from lpipe.core.outlines import is_line
from lpipe.core.path_data import read_path
from lpipe.render.pixels import rasterise
from lpipe.render.sheet import shape_boxes
from lpipe.render.turtle import figure_of

DESIGNS = designs("tests")
HAND = Hand(random.Random(3))
HAND.decimals = 3
ZOOM = 2.5  # pixels in a unit of a page of 400
LEAF = "M0 0Q10 -9 30 0Q10 7 0 0Z"


def run(svg, **options):
    Path("art.svg").write_text(svg)
    return lpipe.run("art.svg", **options)


def polar(*nodes, centre=200 + 200j):
    return [centre + cmath.rect(radius, math.radians(degrees)) for radius, degrees in nodes]


def gear(n, centre=200 + 200j, radius=150, missing=None):
    profile = (0.8, 0), (1, 0.2), (1, 0.45), (0.8, 0.65)
    nodes = ((radius * r, 360 * (k + s) / n) for k in range(n) if k != missing for r, s in profile)
    return HAND.data(polar(*nodes, centre=centre))


def outlines(grammar, **numbers):
    """Those of the polygons that it draws with these numbers."""
    figure = figure_of(lpipe.edit(grammar, numbers=numbers))
    return [one for shape in figure.shapes[len(grammar.shapes) :] for one in read_path(shape.path)]


def counts(result):
    return {number.name: number.value for number in result.grammar.numbers if number.grows}


@pytest.mark.parametrize("name", DESIGNS)
def test_one_edit_gives_the_design_at_another_count(name):
    assert edited_fit(*DESIGNS[name], Path("art.svg")) >= ALIKE


@pytest.mark.parametrize("name", ["gear", "lace", "wallpaper"])
def test_so_it_does_from_pixels(name):
    assert edited_fit(*DESIGNS[name], Path("art.png")) >= ALIKE


def test_a_gear_is_one_closed_outline_at_any_count_and_keeps_its_keyway():
    result = run(page(400, 400, path(INK, gear(12), "M180 180h15v-9h10v9h15v40h-40Z")))
    assert (result.verdict, result.warnings, counts(result)) == ("good", (), {"teeth": 12})
    for teeth in 5, 20:
        rim, keyway = outlines(result.grammar, teeth=teeth)
        assert (rim.closed, len(rim.curves), is_line(rim.curves).all()) == (True, 4 * teeth, True)
        assert np.ptp(keyway.curves.real) == pytest.approx(40 * ZOOM, abs=0.05)


def test_arcs_about_the_centre_stay_arcs():
    corners = [polar((150, k), (150, k + 70), (60, k + 95)) for k in (0, 120, 240)]
    text = "L".join(
        f"{a.real} {a.imag}A150 150 0 0 1 {b.real} {b.imag}L{c.real} {c.imag}"
        for a, b, c in corners
    )
    (outline,) = outlines(run(page(400, 400, path(INK, f"M{text}Z"))).grammar, arms=5)
    arcs = outline.curves[~is_line(outline.curves)]
    middles = arcs @ [1, 3, 3, 1] / 8 / ZOOM
    assert abs(middles - (200 + 200j)) == pytest.approx([150] * len(arcs), abs=0.2)
    assert np.count_nonzero(is_line(outline.curves)) == 10


def test_two_gears_have_a_count_each():
    gears = gear(9, 110 + 200j, 90), gear(14, 290 + 200j, 95)
    result = run(page(400, 400, *(path(INK, one) for one in gears)))
    assert sorted(counts(result).values()) == [9, 14]


@pytest.mark.parametrize(("points", "closed"), [(7, 1), (8, 2)])
def test_a_hexagram_s_outlines_close_at_any_count(points, closed):
    triangles = (HAND.data(polar(*((150, k + 120 * i) for i in range(3)))) for k in (0, 60))
    grammar = run(page(400, 400, *(path(PEN, one) for one in triangles)), kind="art").grammar
    found = outlines(grammar, points=points)
    assert [(one.closed, len(one.curves)) for one in found] == [(True, points // closed)] * closed


def test_a_missing_tooth_is_not_filled_in():
    result = run(page(400, 400, path(INK, gear(40, missing=7))))
    assert (result.explained_by, result.fit) == ("copy", 1)


def test_one_tall_tooth_is_evened_out_only_when_asked():
    profile = (0.9, 0), (1, 0.2), (1, 0.45), (0.9, 0.65)
    nodes = (
        (170 * r + 8 * (k == 4 and r == 1), 12 * (k + s)) for k in range(30) for r, s in profile
    )
    svg = page(400, 400, path(INK, HAND.data(polar(*nodes))))
    kept, evened = run(svg), run(svg, tolerance=0.1)
    assert (kept.explained_by, counts(evened)) == ("copy", {"teeth": 30})
    assert "--tolerance 0.1" in " ".join(kept.warnings)
    assert float(evened.warnings[0].split("up to ")[1].split()[0]) == pytest.approx(8 * ZOOM, 0.1)


def test_a_stroke_that_breaks_the_symmetry_stays():
    spokes = (HAND.data(polar((40, 30 * k), (170, 30 * k)), closed=False) for k in range(12))
    result = run(page(400, 400, path(f"{PEN} opacity='.6'", *spokes, "M300 230h20")), kind="art")
    assert (result.fit, result.warnings, [*counts(result).values()]) == (1, (), [12])


def test_petals_in_two_layers_stay_so():
    petal = "<ellipse cx='200' cy='90' rx='31' ry='75' transform='rotate({} 200 200)' {}/>".format
    order = [*range(0, 360, 60), *range(30, 360, 60)]
    result = run(page(400, 400, *(petal(turn, f"{RED} stroke='black'") for turn in order)))
    assert (result.fit, [*counts(result).values()]) == (1, [6])


def test_a_part_of_a_shaky_ring_is_no_rosette():
    places = polar(*((150, 24 * k + 3 * (k == 4)) for k in range(15)))
    beads = (f"<circle cx='{z.real}' cy='{z.imag}' r='20'/>" for z in places)
    result = run(page(400, 400, *beads))
    assert (result.fit > 0.97, {3, 5} & {*counts(result).values()}) == (True, set())


@pytest.mark.parametrize("side", [3, 4])
def test_a_square_grid_is_no_rosette(side):
    places = ((30 + 40 * x, 30 + 40 * y) for x in range(side) for y in range(side))
    squares = (f"<rect x='{x}' y='{y}' width='25' height='25'/>" for x, y in places)
    assert [*counts(run(page(220, 220, *squares))).values()] == [side, side]


def test_nor_is_one_with_a_gap():
    places = ((30 + 40 * x, 30 + 40 * y) for x in range(3) for y in range(3) if (x, y) != (1, 1))
    squares = (f"<rect x='{x}' y='{y}' width='25' height='25'/>" for x, y in places)
    assert [*counts(run(page(220, 220, *squares))).values()] == [3, 3]


def test_two_rings_of_four_are_no_grid():
    kite = "<path {} d='M200 30l25 50l-25 70l-25 -70Z' transform='rotate({} 200 200)'/>".format
    kites = (kite(RED if k % 2 else INK, 45 * k) for k in range(8))
    assert [*counts(run(page(400, 400, *kites))).values()] == [4]


def test_bars_that_cross_stay_bars():
    def asterisk(n):
        bar = "<rect x='188' y='40' width='24' height='320' transform='rotate({} 200 200)'/>"
        return page(400, 400, *(bar.format(360 * k / n) for k in range(n // 2)))

    assert edited_fit(asterisk, 6, Path("art.svg"), more=4) >= ALIKE


def test_a_gear_s_shaft_stays_and_a_row_beside_it_has_a_count():
    shaft = HAND.data(polar(*((40, 60 * k) for k in range(6))))
    dots = (f"<circle cx='{60 + 70 * k}' cy='400' r='9'/>" for k in range(5))
    result = run(page(400, 430, path(INK, gear(24), shaft), *dots))
    assert (result.fit > 0.99, counts(result)) == (True, {"teeth": 24, "discs": 5})
    assert [len(one.curves) for one in outlines(result.grammar, teeth=10)] == [40, 6]


def test_a_star_has_an_inside_at_any_count():
    star = HAND.data(polar(*((150, 3 * 360 / 7 * k) for k in range(7))))
    found = outlines(run(page(400, 400, path(INK, star))).grammar, points=6)
    assert [len(one.curves) for one in found] == [3, 3]


def test_a_rosette_whose_paths_are_not_symmetric_is_traced_anew():
    halves = (
        polar(*((150 - 70 * (k % 2), 30 * k) for k in span)) for span in (range(8), range(6, 14))
    )
    result = run(page(400, 400, *(path(INK, HAND.data([*half, 200 + 200j])) for half in halves)))
    assert [*counts(result).values()] == [6]
    assert "traced anew" in result.warnings[0]


def test_a_solid_gear_in_pixels_is_art_without_a_flag():
    svg = page(400, 400, "<rect width='400' height='400' fill='white'/>", path(INK, gear(9)))
    Image.fromarray(rasterise(svg)).convert("RGB").reduce(2).save("gear.png")
    assert counts(lpipe.run("gear.png")) == {"teeth": 9}


def meander(n):
    key = [1j, 0, 0.75, 0.75 + 0.6j, 0.25 + 0.6j, 0.25 + 1j]
    line = [10 + 10j + 30 * (k + z) for k in range(n) for z in key]
    return page(30 * n + 20, 50, path(PEN, HAND.data(line, closed=False)))


def test_a_stroked_border_is_art_and_may_keep_its_length():
    result = run(meander(8))
    assert (result.kind, counts(result)) == ("art", {"repeats": 8})
    width = result.grammar.page.width
    for same, longer in (0, 380 / 260), (1, 1):
        edited = lpipe.edit(result.grammar, numbers={"repeats": 12, "same_length": same})
        (line,) = outlines(edited)
        assert (len(line.curves), edited.page.width) == (71, pytest.approx(width * longer, 1e-3))
        assert 0.9 * edited.page.width < line.curves.real.max() < edited.page.width


def test_a_turtle_s_figure_in_loose_strokes_is_no_wallpaper():
    text = "lsys 1\nstart 0 0 step 20\nsteps 3\naxiom F\nF -> F+F-F-F+F"
    segments = figure_of(lpipe.Grammar.parse(text)).segments
    segments = segments - complex(segments.real.min() - 9, segments.imag.min() - 9)
    strokes = (path(PEN, HAND.data(ends, closed=False)) for ends in segments)
    result = run(page(300, 560, *strokes))
    assert (result.kind, result.explained_by) == ("drawing", "rule")


def test_a_frame_grows_both_ways():
    def frame(columns, rows):
        nodes, at = [], 30 + 30j
        for way, count in zip([1, 1j, -1, -1j], 2 * [columns, rows], strict=True):
            nodes += [at + way * 20 * (k + z) for k in range(count) for z in (0, 0.3 - 0.6j, 0.6)]
            at += way * 20 * count
        return page(60 + 20 * columns, 60 + 20 * rows, path(PEN, HAND.data(nodes)))

    result = run(frame(9, 6))
    assert counts(result) == {"columns": 9, "rows": 6}
    (outline,) = outlines(result.grammar, columns=5, rows=11)
    zoom = result.grammar.page.width / 240
    assert len(outline.curves) == 3 * 32
    assert np.ptp(outline.curves.imag) / zoom == pytest.approx(20 * 11 + 24, abs=0.1)


def test_a_frame_s_corners_count_in_its_rows_too():
    places = ((x, y) for x in range(9) for y in range(7) if x in (0, 8) or y in (0, 6))
    beads = (f"<circle cx='{20 + 20 * x}' cy='{20 + 20 * y}' r='6'/>" for x, y in places)
    result = run(page(200, 160, *beads, path(PEN, "M35 35H165V125H35Z")))
    assert counts(result) == {"columns": 9, "rows": 7}


@pytest.mark.parametrize("sense", [1, -1])
def test_scales_overlap_as_they_did(sense):
    def scales(n):
        rows = range(-1, 10)[::sense]
        places = ((50 * x + 25 * (y % 2), 25 * y) for y in rows for x in range(-1, n + 1))
        disc = "<circle cx='{}' cy='{}' r='25' fill='#49b' stroke='white' stroke-width='3'/>"
        return page(50 * n, 200, *(disc.format(*place) for place in places))

    assert edited_fit(scales, 5, Path("art.svg")) >= ALIKE


def test_a_tiling_s_frame_follows_it():
    rng, tile = (
        random.Random(4),
        "<path d='M-9 -9H9L-9 9Z' transform='translate({} {}) rotate({})'/>",
    )
    cells = ((20 + 20 * x, 20 + 20 * y, 90 * rng.randrange(4)) for x in range(7) for y in range(7))
    result = run(page(160, 160, *(tile.format(*c) for c in cells), path(PEN, "M5 5H155V155H5Z")))
    (frame,) = outlines(result.grammar, columns=10, rows=4)
    sides = np.ptp(frame.curves.real), np.ptp(frame.curves.imag)
    assert sides == pytest.approx(np.array([210, 90]) * 1000 / 160, 0.01)


def test_a_piece_of_an_outline_is_neither_replaced_nor_randomised():
    grammar = run(page(400, 400, path(INK, gear(12)))).grammar
    with pytest.raises(lpipe.Refusal, match="piece of a polygon"):
        lpipe.edit(grammar, replace={"teeth": "art.svg"})
    with pytest.raises(lpipe.Refusal, match="would not meet"):
        lpipe.edit(grammar, randomise={"teeth": 2})


def test_tiles_turned_at_random_give_a_stochastic_rule():
    rng, cells = random.Random(1), [(x, y) for x in range(14) for y in range(4)]
    tile = "<path d='M-10 -10H10L-10 10Z' transform='translate({} {}) rotate({})'/>".format
    result = run(
        page(280, 80, *(tile(10 + 20 * x, 10 + 20 * y, 90 * rng.randrange(4)) for x, y in cells))
    )
    assert (result.verdict, result.explained_by) == ("good", "model")
    assert counts(result) == {"columns": 14, "rows": 4}
    loose = lpipe.edit(result.grammar, numbers={"as_found": 0, "rows": 6})
    first, second = (figure_of(loose, seed).placements.frames for seed in (1, 2))
    assert len(first) == 14 * 6
    assert first[:, 0] == pytest.approx(second[:, 0])
    assert not np.allclose(first[:, 1], second[:, 1])


def test_more_leaves_go_along_both_branches_of_a_wreath():
    rng = random.Random(2)
    pose = (
        "<path {} d='{}' transform='rotate({}) translate(0 150) rotate({}) scale({} {})'/>".format
    )
    branch = "".join(
        pose(RED, LEAF, 15 + 13 * k, 180 + 40 * (-1) ** k, *(rng.uniform(0.8, 1.3) for _ in "xy"))
        for k in range(8)
    )
    halves = (f"<g transform='translate(200 200) scale({side} 1)'>{branch}</g>" for side in (1, -1))
    result = run(page(400, 400, *halves))
    assert (result.verdict, counts(result)) == ("good", {"leaves": 8})
    before, after = (shape_boxes(figure_of(result.grammar.grown(k))).mean(axis=1) for k in (0, 5))
    assert len(after) == 26
    assert np.sort(after.real) + np.sort(after.real)[::-1] == pytest.approx(2 * after.real.mean())
    assert after.imag.min() == pytest.approx(before.imag.min(), abs=15 * ZOOM)  # half a leaf


def test_the_largest_change_is_given_in_the_file_s_units():
    slots = (
        f"<rect x='{50 + 20 * k}' y='50' width='{3 + k / 20}' height='30' {PEN}/>" for k in range(7)
    )
    size = "width='300mm' height='200mm' viewBox='0 0 300 200'"
    head = f"<svg xmlns='http://www.w3.org/2000/svg' {size}>"
    (warning,) = run(f"{head}{''.join(slots)}</svg>", kind="art").warnings
    assert 0.07 <= float(warning.split("up to ")[1].split(" mm")[0]) <= 0.16


def test_a_loose_tolerance_swaps_no_shapes():
    squares = (f"<rect x='{20 + 40 * k}' y='20' width='22' height='22'/>" for k in range(6))
    grammar = run(
        page(300, 120, *squares, "<circle cx='150' cy='85' r='25'/>"), tolerance=0.3
    ).grammar
    assert sorted(shape.name for shape in grammar.shapes) == ["disc", "square"]


def test_a_long_search_for_a_turtle_s_rule_gives_way_to_concise_art():
    ticks = (
        f"M{20 + 7 * k} 20v{24 if k % 10 == 0 else 17 if k % 5 == 0 else 10}" for k in range(51)
    )
    result = run(page(400, 60, *(f"<path d='{tick}' stroke='black'/>" for tick in ticks)))
    assert (result.kind, result.verdict) == ("art", "good")
