"""An irregular tree is traced with brackets, and gets a model of its habit."""

import io

import cv2
import numpy as np
import pytest
from figures import encoded, gap, infer, png, read, segments, sketch, system
from hypothesis import given, settings
from hypothesis import strategies as st
from PIL import Image

import lpipe
from lpipe.core.budget import Budget
from lpipe.core.geometry import lengths
from lpipe.core.hints import Hints
from lpipe.core.progress import Watch
from lpipe.inference.drawing.candidate import Problem
from lpipe.inference.drawing.tracing import solve_by_tracing, spell_tree
from lpipe.lsystem.grammar import Grammar, Start
from lpipe.render.turtle import figure_of
from lpipe.vision.drawing.rooted_tree import line_graph

BASE = 200 + 390j


def shoot(at, way, steps, rng):
    """A wavering stroke, with weaker ones that leave it on either side in turn."""
    side = 1
    for left in range(steps, 0, -1):
        way *= np.exp(1j * rng.normal(0, 0.08))
        yield at, (at := at + 14 * way)
        if left % 4 == 0 and 3 < left < steps - 2:
            side = -side
            yield from shoot(at, way * np.exp(1j * side * rng.uniform(0.6, 1)), left // 2 + 1, rng)


STROKES = np.array([*shoot(BASE, -1j, 25, np.random.default_rng(3))])


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("sketch")
    (folder / "in.png").write_bytes(encoded(sketch(STROKES, size=(400, 400))))
    result = lpipe.run(folder / "in.png", time_limit=np.inf)
    assert (result.verdict, result.explained_by, result.rule_found) == ("doubtful", "model", False)
    result.save(folder / "out")
    return folder / "out"


def test_the_grammar_redraws_it_from_its_base_with_brackets(folder):
    traced = Grammar.parse((folder / "grammar.lsys").read_text())
    assert abs(traced.start.at - BASE) < 4
    assert [module.symbol for module in traced.axiom].count("[") > 5
    assert gap(segments(traced), STROKES) < 4


def test_the_model_draws_other_trees_of_its_size_and_grows(folder):
    model = Grammar.parse((folder / "model.lsys").read_text())
    samples = [figure_of(model, seed).segments for seed in range(9)]
    assert len({lengths(sample).sum() for sample in samples}) == len(samples)
    for measure in lambda s: np.ptp(s.real), lambda s: np.ptp(s.imag), lambda s: lengths(s).sum():
        assert np.median([*map(measure, samples)]) == pytest.approx(measure(STROKES), rel=0.25)
    assert lengths(figure_of(model.grown(1)).segments).sum() > lengths(samples[0]).sum()


def bare_tree(cover, rng):
    """Against a clouded sky, on grass that begins at its foot."""
    sky = cv2.resize(rng.normal(190, 12, (5, 5)), (400, 430))[..., None] * (0.7, 0.85, 1.1)
    sky[392:] = rng.normal((70, 90, 45), 9, sky[392:].shape)
    return sky + cover[..., None] * ((50, 40, 30) - sky)


def moonlit_tree(cover, rng):
    """The moon stands out more than the tree does, and the other way."""
    return cv2.circle(bare_tree(0.6 * cover, rng), (350, 60), 25, (255, 255, 255), -1)


def lightning(cover, _):
    glow = cv2.GaussianBlur(cover, (0, 0), 5) + 2 * cv2.GaussianBlur(cover, (0, 0), 20)
    return (30, 25, 60) + 220 * (cover + glow)[..., None]


@pytest.mark.parametrize("scene", [bare_tree, moonlit_tree, lightning])
def test_in_a_photo_the_ground_and_a_glow_are_not_branches(scene):
    rng, drawn = np.random.default_rng(0), sketch(STROKES, size=(400, 430), width=3)
    pixels = rng.normal(scene(1 - np.asarray(drawn.convert("L")) / 255, rng), 3)
    drawing = read(Image.fromarray(pixels.clip(0, 255).astype(np.uint8)))
    assert gap(drawing.ink.to_page(drawing.ink.spine)[:, None] + [0, 1], STROKES) < 6
    assert drawing.has_scenery


def test_a_score_says_that_it_left_scenery_out():
    rng, drawn = np.random.default_rng(0), sketch(STROKES, size=(400, 430), width=3)
    pixels = bare_tree(1 - np.asarray(drawn.convert("L")) / 255, rng).clip(0, 255)
    with pytest.warns(UserWarning, match="only its longest figure"):
        lpipe.score(Grammar.parse("lsys 1\naxiom F[+F]F"), pixels.astype(np.uint8))


def test_a_mesh_with_loose_ends_is_no_tree():
    places, page = (60, 110, 185, 230, 310, 350), np.full((420, 420), 255, np.uint8)
    for place, overhang in zip(places, (50, 0, 0, 0, 0, 50), strict=True):
        page[place : place + 2, 60 - overhang : 352 + overhang] = 0
        page[60:352, place : place + 2] = 0
    problem = Problem(read(Image.fromarray(page)), Hints(), np.random.default_rng(0))
    (tracing,) = next(solve_by_tracing(problem, Budget(Watch())))
    assert tracing.model is None


def test_a_photo_of_dense_strokes_on_paper_keeps_them_all():
    rng, bush = np.random.default_rng(0), {"F": "FF-[-F+F+F]+[+F-F-F]"}
    drawn = Image.open(io.BytesIO(png(system("F", bush, 4, 22.5, step=9, width=2.5))))
    paper = np.linspace(225, 160, drawn.width) * (0.2 + np.asarray(drawn.convert("L")) / 320)
    photo = Image.fromarray(rng.normal(paper, 3).clip(0, 255).astype(np.uint8))
    plain, drawing = read(drawn), read(photo)
    assert not drawing.has_scenery
    assert drawing.ink.mask[plain.ink.mask].mean() > 0.95


def test_the_model_of_a_tapering_tree_tapers():
    true = Grammar.parse(
        'lsys 1\npage 500 500 paper "#fff"\nstart 250 490 step 150\nsteps 6\naxiom A(1)\n'
        "A(s) -> !(24*s^1.4) F(s) [+(random(15,45)) A(s*random(0.55,0.8))]"
        "[-(random(15,45)) A(s*random(0.55,0.8))]"
    )
    widths = figure_of(infer(png(true)).model, 1).widths
    assert widths[0] == widths.max() > 4 * widths.min()


def test_the_report_shows_samples_of_the_model(folder):
    assert (folder / "report.html").read_text().count('alt="Sample ') == 3


def rooted(lines, root):
    graph = line_graph(np.array(lines, complex), reach=2)
    return graph.rooted_at(graph.nearest(root))


def test_a_line_goes_on_through_a_crossing():
    tree = rooted([(0, 50), (20, 80 + 60j), (50, 50 + 60j)], root=0)
    assert np.allclose(np.sort(np.abs(tree.runs[1:])), [20, 30, 60, 60 * 2**0.5])


def test_a_twig_whose_tip_touches_another_branch_belongs_to_the_one_that_it_leaves_forwards():
    tree = rooted([(0, 100), (20, 60 + 40j), (60, 40 + 20j)], root=0)
    assert np.isclose(tree.runs, 20 - 20j).any()


def test_a_gap_is_crossed_without_drawing():
    tree = rooted([(0, 50), (56, 90 + 9j)], root=0)
    assert tree.inked.tolist() == [False, True, False, True]


points = st.builds(complex, st.integers(0, 300), st.integers(0, 300))
lines = st.tuples(points, points).filter(lambda ends: abs(ends[0] - ends[1]) > 5)


@settings(derandomize=True, max_examples=40, deadline=None)
@given(st.lists(lines, min_size=1, max_size=15))
def test_any_lines_can_be_traced_and_errors_do_not_add_up(ends):
    graph = line_graph(np.array(ends), reach=0.2)
    tree = graph.rooted_at(graph.nearest(0))
    start = Start(complex(tree.points[0]), 0, 1)
    drawn = segments(Grammar(tuple(spell_tree(tree, start, digits=1)), steps=0, start=start))
    assert gap(drawn, np.array(ends)) < 0.6 + lengths(np.array(ends)).min() / 20
