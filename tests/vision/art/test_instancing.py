import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from paintings import BOOT, SQUARE, STAR, corners_of, data, gap, page, polygon

from lpipe.core.progress import Watch
from lpipe.vision.art.read import read_scene, read_vectors
from lpipe.vision.art.scene import OWN, Scene
from lpipe.vision.io.decode import decode

ROW = 20 + 100j + 26 * np.arange(7)


def scene(*body: str, tolerance: float | None = None) -> Scene:
    return read_scene(read_vectors(decode(page(body).encode()), Watch()), tolerance, Watch())


def shaken(corners: np.ndarray, shake: float) -> list[str]:
    noise = np.random.default_rng(0).normal(0, shake, (len(ROW), len(corners), 2)) @ [1, 1j]
    return [polygon(row) for row in ROW[:, None] + corners + noise]


@settings(derandomize=True, deadline=None, max_examples=10)
@given(st.integers(0, 10**6))
def test_copies_are_one_shape_however_they_are_posed_and_written(seed: int) -> None:
    rng, copies = np.random.default_rng(seed), []
    for at in ROW:
        corners = np.roll(BOOT.conj() if rng.random() < 0.5 else BOOT, rng.integers(6))
        copies.append(at + rng.uniform(0.3, 1) * np.exp(1j * rng.uniform(0, 7)) * corners)
    written = [np.insert(z, 1, 0.3 * z[0] + 0.7 * z[1])[::-1] for z in copies[:3]] + copies[3:]
    found = scene(*map(polygon, written))
    assert len(found.shapes) == 1
    assert max(gap(copy, corners_of(found, k)) for k, copy in enumerate(copies)) < 0.03


@pytest.mark.parametrize(
    ("element", "name", "folds", "bilateral"),
    [
        (polygon(50 + 50j + STAR * np.exp(0.3j)), "star", 5, True),
        (polygon(50 + 50j + SQUARE * np.exp(0.3j)), "square", 4, True),
        (polygon(50 + 50j + BOOT), "green_shape", 1, False),
        ('<rect width="30" height="10"/>', "rect", 2, True),
        ('<circle cx="50" cy="50" r="9"/>', "disc", 0, True),
        ('<path d="M10 10h20l10 10h-20z"/>', "black_shape", 2, False),
        ('<path d="M10 10l20 5" stroke="red"/>', "line", 2, True),
    ],
)
def test_a_shape_has_its_name_and_symmetry(
    element: str, name: str, folds: int, bilateral: bool
) -> None:
    found = scene(element)
    assert (found.shapes[0].name, found.folds[0], found.bilateral[0]) == (name, folds, bilateral)


@pytest.mark.parametrize(
    ("elements", "names"),
    [
        (['<path d="M10 50Q30 30 70 50Q40 62 10 50z"/>'], ["leaf"]),
        (['<path d="M10 50C90 10 90 90 10 50z"/>'], ["petal"]),
        (['<path d="M10 50l10 -9l30 9l-30 9z"/>'], ["diamond"]),
        (['<rect width="40" height="10" rx="3"/>'], ["rect"]),
        (['<ellipse cx="50" cy="50" rx="30" ry="10"/>'], ["oval"]),
        (['<path d="M14 0l9 27L0 10h28L5 27z"/>'], ["star"]),
        (['<path d="M10 10q20 -9 30 9" fill="none" stroke="red"/>'], ["curve"]),
        ([polygon(50j + 50 + SQUARE, "#e02020"), polygon(90j + 90 + BOOT, "#20e")],
         ["square", "blue_shape"]),
        ([polygon(50j + 50 + BOOT, "gold"), polygon(90j + 90 + BOOT * [1, 1, 1, 2, 2, 1], "gold")],
         ["shape1", "shape2"]),
    ],
)  # fmt: skip
def test_shapes_are_called_what_a_person_would_call_them(elements, names):
    assert [shape.name for shape in scene(*elements).shapes] == names


def test_shaky_copies_share_their_even_mean() -> None:
    found = scene(*shaken(STAR, 0.15))
    assert (found.folds.tolist(), found.bilateral.tolist()) == ([5], [True])
    assert gap(ROW[0] + STAR, corners_of(found, 0)) < 0.3
    assert 0.03 < found.errors.mean() < 0.2


def test_only_a_looser_tolerance_evens_out_what_plainly_differs() -> None:
    assert len(scene(*shaken(BOOT, 1)).shapes) > 1
    assert len(scene(*shaken(BOOT, 1), tolerance=0.2).shapes) == 1


def test_exact_copies_keep_apart_from_a_near_likeness() -> None:
    wider = 1.06 * SQUARE.real + 1j * SQUARE.imag
    found = scene(*(polygon(at + SQUARE) for at in ROW), polygon(50 + 50j + wider))
    assert found.kinds.tolist() == [0] * 7 + [1]


def test_copies_may_differ_in_colour() -> None:
    fills = "#ff0000", "#0000ff", "#0000ff"
    found = scene(*(polygon(at + BOOT, fill) for at, fill in zip(ROW, fills, strict=False)))
    assert [shape.fill for shape in found.shapes] == ["#0000ff"]
    assert found.colours.tolist() == [0xFF0000, OWN, OWN]


@pytest.mark.parametrize(("widths", "rigid"), [((1, 1), True), ((1, 2), False)])
def test_a_stroke_grows_with_its_shape_or_does_not(widths: tuple[int, int], rigid: bool) -> None:
    ring = '<circle cx="99" cy="99" r="{}" fill="none" stroke="red" stroke-width="{}"/>'
    (shape,) = scene(*map(ring.format, (10, 20), widths)).shapes
    assert (shape.width, shape.rigid_stroke) == (widths[1], rigid)


def test_a_compound_path_is_cut_into_islands_with_their_holes() -> None:
    frames = [data(at + SQUARE) + data(at + SQUARE[::-1] / 2) for at in ROW]
    found = scene(f'<path d="{"".join(frames)}{data(ROW[0] + STAR / 9)}"/>')
    assert np.bincount(found.kinds).tolist() == [7, 1]
    assert found.shapes[0].path.count("M") == 2


@pytest.mark.parametrize(
    ("paint", "elements"), [("", 2), ('fill-rule="evenodd"', 1), ('fill-opacity=".5"', 1)]
)
def test_overlapping_subpaths_part_only_if_that_paints_the_same(paint: str, elements: int) -> None:
    path = data(50 + 50j + SQUARE) + data(55 + 55j + SQUARE)
    assert len(scene(f'<path {paint} d="{path}"/>').kinds) == elements


def test_a_row_of_holes_becomes_elements_in_the_colour_beneath() -> None:
    plate = (
        f'<path fill="red" d="M5 80h190v40H5z{"".join(data(at + SQUARE[::-1]) for at in ROW)}"/>'
    )
    found = scene('<rect y="50" width="200" height="99" fill="blue"/>', plate)
    assert (found.shapes[-1].fill, np.bincount(found.kinds)[-1]) == ("#0000ff", 7)
    assert len(scene(plate).kinds) == 1  # nothing is beneath


def test_order_matters_only_where_different_colours_overlap() -> None:
    squares = (50, "red"), (55, "red"), (67, "blue"), (72, "green")
    found = scene(*(polygon(x + 50j + SQUARE, fill) for x, fill in squares))
    assert found.overlaps.tolist() == [[2, 3]]


def test_nothing_passes_markup() -> None:
    found = scene(polygon(ROW[0] + BOOT), '<text y="20">a</text>', polygon(ROW[1] + BOOT))
    assert found.kinds.tolist() == [0, 1, 0]
    assert found.overlaps.tolist() == [[0, 1], [1, 2]]


def test_dashes_are_never_turned_or_started_elsewhere() -> None:
    dashed = '<path d="{}" fill="none" stroke="red" stroke-dasharray="5 2"/>'
    paths = ROW[0] + SQUARE, ROW[1] + SQUARE, ROW[2] + np.roll(SQUARE, 1)
    assert scene(*(dashed.format(data(path)) for path in paths)).kinds.tolist() == [0, 0, 1]


def test_strokes_of_no_length_are_dots() -> None:
    found = scene('<path d="M9 9zM30 9z" stroke="red" stroke-width="4" stroke-linecap="round"/>')
    assert found.at == pytest.approx([9 + 9j, 30 + 9j])


def test_a_line_is_no_copy_of_a_bend_that_it_could_lie_on() -> None:
    lines = "".join(f"M{x} 20v9" for x in range(9, 99, 9))
    found = scene(f'<path d="M9 99l60 9l60 -9{lines}" fill="none" stroke="red"/>')
    assert np.bincount(found.kinds).tolist() == [1, 10]
