import io

import numpy as np
import pytest
from figures import gap, koch, png, read, segments, sketch, svg, weed
from PIL import Image

from lpipe.core.geometry import pixel_of
from lpipe.render.fit import Comparison, aligned, compare, overlay_png

TOP, BOTTOM, STRAY = ((20 + y, 180 + y) for y in (50j, 150j, 100j))


@pytest.fixture(scope="module")
def rails():
    return read(sketch([TOP, BOTTOM])).ink


def lines(*pairs):
    return np.array(pairs, complex).reshape(-1, 2)


@pytest.mark.parametrize("picture", [png, svg])
@pytest.mark.parametrize("width", [1, 3, 12])
def test_a_figure_fits_its_own_picture(picture, width):
    grammar = koch(step=30, width=width)
    assert compare(segments(grammar), read(picture(grammar)).ink).fit == 1


@pytest.mark.parametrize(
    ("drawn", "recall", "precision"),
    [
        (lines(TOP, BOTTOM), 1, 1),
        (lines(TOP, BOTTOM) + 1j, 1, 1),
        (lines(TOP, BOTTOM) + 6j, 0, 0),
        (lines(TOP), 1 / 2, 1),
        (lines(TOP, BOTTOM, STRAY), 1, 2 / 3),
        (lines(TOP, TOP, TOP, STRAY), 1 / 2, 1 / 2),
        (lines(TOP, BOTTOM, (1000, 1320)), 1, 1 / 2),
        (lines(), 0, 0),
    ],
    ids=["same", "a pixel off", "far off", "less", "more", "redrawn", "off the page", "nothing"],
)
def test_fit_is_the_lesser_of_the_two_shares(rails, drawn, recall, precision):
    comparison = compare(drawn, rails)
    found = comparison.recall, comparison.precision, comparison.fit
    assert found == pytest.approx((recall, precision, min(recall, precision)), abs=0.01)


def test_scribbling_over_the_whole_page_is_no_fit(rails):
    comparison = compare(lines(*((y * 1j, 200 + y * 1j) for y in range(200))), rails)
    assert comparison.recall == 1
    assert comparison.fit < 0.05


@pytest.mark.parametrize(("recall", "fit"), [(0.99999, 0.999), (0.57, 0.57), (1, 1)])
def test_only_a_perfect_fit_reads_as_one(recall, fit):
    assert Comparison(None, None, None, recall, 1).fit == fit


def test_the_overlay_tells_matched_missed_and_extra_ink_apart(rails):
    pixels = np.asarray(Image.open(io.BytesIO(overlay_png(compare(lines(TOP, STRAY), rails)))))
    column = pixel_of(rails.from_page(np.array(100)), pixels.shape)[1]
    bands = np.split(pixels[:, column], [80, 130])
    (matched,), (extra,), (missed,) = ({*map(tuple, b.tolist())} - {(255,) * 3} for b in bands)
    assert matched[0] == matched[1] == matched[2]
    assert missed[0] > missed[1] > missed[2]  # orange
    assert extra[0] < extra[1] < extra[2]  # blue


@pytest.mark.parametrize("grammar", [weed(), koch()], ids=["weed", "koch"])
@pytest.mark.parametrize(("zoom", "degrees", "shift"), [(0.01, 180, 5), (40, 73.4, -900 + 70j)])
def test_alignment_undoes_a_move_a_turn_and_a_scaling(grammar, zoom, degrees, shift):
    moved = segments(grammar) * zoom * np.exp(1j * np.radians(degrees)) + shift
    assert gap(aligned(moved, read(png(grammar)).ink), segments(grammar)) < 1


def test_alignment_does_not_make_another_figure_fit():
    ink = read(png(koch())).ink
    assert compare(aligned(segments(weed()), ink), ink).fit < 0.6


@pytest.mark.parametrize("drawn", [lines(), lines((5, 5))])
def test_a_figure_without_length_is_left_where_it_is(rails, drawn):
    assert np.array_equal(aligned(drawn, rails), drawn)
