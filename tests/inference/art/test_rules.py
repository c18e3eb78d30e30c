"""Scenes are built element by element, and each grammar is judged by what it draws."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from lpipe.core.errors import Refusal
from lpipe.core.hints import Hints, Weights
from lpipe.core.paint import Page, Shape
from lpipe.core.progress import Watch
from lpipe.inference.art.infer import Design, infer_art
from lpipe.inference.baselines import stava
from lpipe.lsystem.grammar import Grammar
from lpipe.lsystem.rewrite import derive
from lpipe.render.turtle import trace
from lpipe.vision.art.scene import OWN, Scene

HOOK, BAR, STAR, DISC = range(4)
SHAPES = tuple(Shape(name, "M0 0L10 0L0 5Z") for name in ("hook", "bar", "star", "disc"))
FOLDS, BILATERAL = np.array([1, 2, 5, 0]), np.array([False, True, True, True])
RADIUS = 10.0
RED, BLUE = 0xFF0000, 0x0000FF


class Element(NamedTuple):
    kind: int
    at: complex
    pose: complex = 1
    mirrored: bool = False
    colour: int = OWN


def turn(degrees: float) -> complex:
    return complex(np.exp(1j * np.radians(degrees)))


def run(kind: int, count: int, step: float, change: complex = 1, bend: float = 0) -> list[Element]:
    poses = np.cumprod([1, *(change * turn(bend * k) for k in range(count - 1))])
    return [
        Element(kind, *each) for each in zip(step * (poses.cumsum() - poses), poses, strict=True)
    ]


def repeated(part: list[Element], count: int, step: complex) -> list[Element]:
    return [e._replace(at=e.at + k * step) for k in range(count) for e in part]


def ring(part: list[Element], count: int, radius: float, upright: bool = False) -> list[Element]:
    spokes = [(spoke := turn(360 * k / count), 1 if upright else spoke) for k in range(count)]
    return [e._replace(at=radius * s + t * e.at, pose=t * e.pose) for s, t in spokes for e in part]


def tree(kind: int, levels: int, forks: Sequence[tuple[complex, complex]]) -> list[Element]:
    branch = tree(kind, levels - 1, forks) if levels > 1 else []
    grafts = [Element(kind, at + pose * e.at, pose * e.pose) for at, pose in forks for e in branch]
    return [Element(kind, 0, 1), *grafts]


def scene(
    elements: list[Element], noise: float = 0, overlaps: Sequence[tuple[int, int]] = ()
) -> Scene:
    """In no order unless they overlap, and each in any of its equal poses."""
    rng, count = np.random.default_rng(0), len(elements)
    order = np.arange(count) if overlaps else rng.permutation(count)
    kinds, at, pose, mirrored, colours = (np.array(c)[order] for c in zip(*elements, strict=True))
    twist = rng.integers(60, size=count) / np.where(FOLDS > 0, FOLDS, 61)[kinds]
    shake = noise * np.abs(pose) * (rng.normal(size=(2, count, 2)) @ [1, 1j])
    return Scene(
        page=Page(1000, 1000),
        defs="",
        shapes=SHAPES,
        radii=np.full(len(SHAPES), RADIUS),
        folds=FOLDS,
        bilateral=BILATERAL,
        kinds=kinds,
        at=at + shake[0],
        pose=pose * np.exp(2j * np.pi * twist) + shake[1] / RADIUS,
        mirrored=mirrored & ~BILATERAL[kinds],
        colours=colours,
        errors=noise * np.abs(pose),
        overlaps=np.array(overlaps, int).reshape(-1, 2),
    )


def infer(given: Scene, **hints: object) -> Design:
    return infer_art(given, Hints(**hints), Watch())


def as_the_paper(given: Scene) -> Design:
    return infer_art(given, Hints(), Watch(), stava.find_rules)


def drawn(grammar: Grammar, grow: int = 0) -> list[Element]:
    grammar = Grammar.parse(str(grammar)).grown(grow)
    copies = trace(derive(grammar, np.random.default_rng(0)), grammar).placements
    at, x, y = copies.frames.T
    return list(map(Element, copies.shapes, at, x, (y / x).imag < 0, copies.colours))


def places(found: list[Element], wanted: list[Element], within: float = 0.1) -> list[int]:
    """Where in `found` each wanted element is, and no other."""

    def looks(elements: list[Element]) -> np.ndarray:
        kinds, at, pose, mirrored, colours = map(np.array, zip(*elements, strict=True))
        folds, reach = FOLDS[kinds], RADIUS * np.abs(pose)
        spin = reach * np.exp(1j * folds * np.angle(pose)) / np.maximum(folds, 1)
        channels = [colours.clip(0) >> shift & 255 for shift in (16, 8, 0)]
        sorts = kinds, mirrored & ~BILATERAL[kinds]
        return np.column_stack([at, reach, spin, *np.multiply(sorts, 99), *np.divide(channels, 40)])

    gaps = np.abs(looks(wanted)[:, None] - looks(found)).max(axis=2)
    assert gaps.min(axis=1).max() <= within
    assert sorted(gaps.argmin(axis=1)) == list(range(len(found)))
    return gaps.argmin(axis=1).tolist()


def spacing(elements: list[Element]) -> np.ndarray:
    """All distances between elements, which no turn or move of the whole changes."""
    at = np.array([e.at for e in elements])
    return np.sort(np.abs(at[:, None] - at), axis=None)


PAIR = [Element(HOOK, 0), Element(STAR, 7 + 23j, turn(11))]
FORKS = (24 * turn(-20), 0.75 * turn(-35)), (28 * turn(25), 0.6 * turn(40))
FIGURES = {  # from what is added to every count; and those counts
    "row": (lambda g: run(BAR, 5 + g, 25), [5]),
    "arc": (lambda g: run(STAR, 7 + g, 30, turn(21)), [7]),
    "spiral": (lambda g: run(HOOK, 20 + g, 30, 0.94 * turn(33)), [20]),
    "spiral of discs": (lambda g: run(DISC, 14 + g, 30, 0.93 * turn(28)), [14]),
    "coil": (lambda g: run(HOOK, 120 + g, 40, 0.994 * turn(23)), [120]),
    "curl": (lambda g: run(HOOK, 25 + g, 30, turn(2), bend=1.2), [25]),
    "ring": (lambda g: ring([Element(HOOK, 0, turn(30))], 9 + g, 70), [9]),
    "upright ring": (lambda g: ring([Element(STAR, 0)], 8 + g, 70, upright=True), [8]),
    "mirrored ring": (lambda g: ring([Element(HOOK, 0, mirrored=True)], 6 + g, 50), [6]),
    "ring of groups": (lambda g: ring(PAIR, 7 + g, 110), [7]),
    "ring of rings": (lambda g: ring(ring([Element(DISC, 0)], 6 + g, 28), 5 + g, 130), [5, 6]),
    "square grid": (lambda g: repeated(run(DISC, 4 + g, 25), 4 + g, 25j), [4, 4]),
    "grid of groups": (lambda g: repeated(repeated(PAIR, 5 + g, 45), 3 + g, 8 + 65j), [3, 5]),
    "row of spirals": (
        lambda g: repeated(run(HOOK, 9 + g, 25, 0.9 * turn(35)), 3 + g, 150),
        [3, 9],
    ),
    "grid of grids": (
        lambda g: repeated(
            repeated(repeated(run(BAR, 3 + g, 24), 3 + g, 15j), 4 + g, 130), 3 + g, 95j
        ),
        [3, 3, 3, 4],
    ),
    "tree": (lambda g: tree(HOOK, 4 + g, FORKS), [4]),
    "tree of bars": (lambda g: tree(BAR, 4 + g, [*FORKS, (40, 0.5)]), [4]),
    "row of trees": (lambda g: repeated(tree(HOOK, 4 + g, FORKS), 3 + g, 170j), [3, 4]),
}


@pytest.mark.parametrize("noise", [0, 0.08])
@pytest.mark.parametrize("name", FIGURES)
def test_a_figure_is_redrawn_and_grows_at_every_level(name: str, noise: float) -> None:
    figure, counts = FIGURES[name]
    design = infer(scene(figure(0), noise))
    assert design.rule_found
    assert sorted(design.repeats) == counts
    places(drawn(design.grammar), figure(0), 0.1 + 5 * noise)
    assert spacing(drawn(design.grammar, 1)) == pytest.approx(
        spacing(figure(1)), abs=0.2 + 15 * noise
    )


@settings(derandomize=True, deadline=None, max_examples=15)
@given(
    st.sampled_from([HOOK, BAR, STAR]), st.integers(5, 12), st.floats(-25, 25), st.floats(0.85, 1)
)
def test_any_steady_run_is_one_rule(kind: int, count: int, degrees: float, ratio: float) -> None:
    elements = run(kind, count, 31, ratio * turn(degrees))
    design = infer(scene(elements))
    assert design.repeats == (count,)
    places(drawn(design.grammar), elements)


def test_a_coil_is_followed_past_the_nearer_members_of_other_windings() -> None:
    assert infer(scene(run(HOOK, 600, 40, 0.999 * turn(23)))).repeats == (600,)


def test_numbers_are_named_and_no_longer_than_the_input_supports() -> None:
    values = infer(scene(run(HOOK, 40, 28, 0.96 * turn(-17.5)), noise=0.05)).grammar.values
    assert values == {
        "hooks": 40,
        "hooks_turn": 17.5,
        "hooks_scale": 0.96,
        "hooks_step": pytest.approx(28, abs=0.3),
    }
    assert len(str(values["hooks_step"])) <= 5


@pytest.mark.parametrize(
    "pose",
    [lambda k: turn(9 * k), lambda k: 0.8**k, lambda k: 1 - 0.1 * k],
    ids=["spin", "grow", "taper"],
)
def test_members_may_change_along_a_straight_row(pose) -> None:
    elements = [Element(HOOK, 30 * k, pose(k)) for k in range(7)]
    places(drawn(infer(scene(elements[:6])).grammar, 1), elements)


@pytest.mark.parametrize(
    "colour",
    [
        lambda x, y: (RED, BLUE)[(x + y) % 2],
        lambda x, y: (RED, BLUE, OWN)[x % 3],
        lambda x, y: 0x200010 * x + 0x1800 * y + 9,
    ],
    ids=["chequered", "striped", "shaded"],
)
def test_colours_go_on_as_a_grid_grows(colour) -> None:
    def grid(side: int) -> list[Element]:
        return [
            Element(BAR, 25 * x + 22j * y, colour=colour(x, y)) for x, y in np.ndindex(side, side)
        ]

    design = infer(scene(grid(6)))
    assert design.repeats == (6, 6)
    places(drawn(design.grammar, 1), grid(7))


def test_colours_without_a_pattern_are_kept() -> None:
    colours = np.random.default_rng(1).integers(2**24, size=400).tolist()
    grid = repeated(run(BAR, 20, 25), 20, 22j)
    elements = [e._replace(colour=colour) for e, colour in zip(grid, colours, strict=True)]
    places(drawn(infer(scene(elements)).grammar), elements)


def test_a_grid_keeps_its_gaps() -> None:
    grid = repeated(run(BAR, 7, 25), 5, 22j)
    elements = [e for k, e in enumerate(grid) if k not in (0, 9, 10, 26)]
    design = infer(scene(elements))
    assert sorted(design.repeats) == [5, 7]
    places(drawn(design.grammar), elements)


def test_a_sunflower_is_one_run() -> None:
    seeds = [Element(DISC, 14 * k**0.5 * turn(137.5 * k), 1 - 0.02 * k**0.5) for k in range(151)]
    design = infer(scene(seeds[:-1]))
    assert design.repeats == (150,)
    places(drawn(design.grammar, 1), seeds)


def test_a_ring_placed_by_hand_is_redrawn_exactly_and_grows_even() -> None:
    slips = np.random.default_rng(2).uniform(-0.7, 0.7, (12, 2)) @ [1, 1j]
    even = ring([Element(STAR, 0)], 12, 80, upright=True)
    elements = [e._replace(at=e.at + slip) for e, slip in zip(even, slips, strict=True)]
    grammar = infer(scene(elements)).grammar
    places(drawn(grammar), elements, 0.2)
    wider = ring([Element(STAR, 0)], 15, grammar.values["stars_radius"])
    assert spacing(drawn(grammar, 3)) == pytest.approx(spacing(wider), abs=0.5)


def test_a_looser_tolerance_symmetrises() -> None:
    grid = repeated(run(HOOK, 6, 40), 5, 36j)
    shaky = replace(scene(grid, noise=0.7), errors=np.zeros(len(grid)))
    design = infer(shaky, tolerance=0.4)
    assert sorted(design.repeats) == [5, 6]
    places(drawn(design.grammar), grid, 1.2)


@pytest.mark.parametrize("kind", [HOOK, DISC])
@pytest.mark.parametrize("count", [1, 2, 30, 400])
def test_a_scatter_has_no_rule(kind: int, count: int) -> None:
    at = np.random.default_rng(count).uniform(0, 40 * count**0.5, (count, 2)) @ [1, 1j]
    elements = [Element(kind, point) for point in at]
    design = infer(scene(elements))
    assert not design.rule_found
    places(drawn(design.grammar), elements)


@pytest.mark.parametrize("sense", [1, -1])
def test_a_run_is_painted_from_either_end(sense: int) -> None:
    elements = run(HOOK, 8, 12, 0.9 * turn(20))[::sense]
    design = infer(scene(elements, overlaps=[(k, k + 1) for k in range(7)]))
    assert design.repeats == (8,)
    assert places(drawn(design.grammar), elements) == list(range(8))
    assert min(abs(e.pose) for e in drawn(design.grammar, 1)) == pytest.approx(0.9**8, abs=0.01)


def test_a_run_is_split_round_what_lies_between_its_members() -> None:
    row = run(HOOK, 9, 25)
    elements = [*row[:5], Element(DISC, 112), *row[5:]]
    design = infer(scene(elements, overlaps=[(4, 5), (5, 6)]))
    order = places(drawn(design.grammar), elements)
    assert sorted(design.repeats) == [4, 5]
    assert order[4] < order[5] < order[6]


def test_weights_choose_between_near_and_like_elements() -> None:
    grid = scene(repeated(PAIR, 6, 45))
    assert infer(grid, weights=Weights(nearness=1, likeness=0)).repeats == (6,)
    assert infer(grid, weights=Weights(nearness=0, likeness=1)).repeats == (6, 6)


@pytest.mark.parametrize("name", ["row", "arc", "spiral", "tree", "square grid"])
def test_the_paper_s_analysis_finds_sequences_and_branchings(name: str) -> None:
    figure, counts = FIGURES[name]
    design = as_the_paper(scene(figure(0)))
    assert sorted(design.repeats) == sorted(counts)
    places(drawn(design.grammar), figure(0))


def test_pairing_all_with_all_finds_the_same_but_has_a_limit() -> None:
    given = scene(FIGURES["row of spirals"][0](0))
    assert as_the_paper(given).repeats == infer(given).repeats
    with pytest.raises(Refusal, match="limit"):
        as_the_paper(scene(run(DISC, 2001, 25)))


def test_a_search_that_is_out_of_time_still_draws_everything() -> None:
    elements = run(HOOK, 9, 25)
    design = infer_art(scene(elements), Hints(), Watch(-1))
    places(drawn(design.grammar), elements)


@pytest.mark.parametrize(
    "hints", [{"tolerance": 0}, {"tolerance": np.nan}, {"weights": Weights(2)}]
)
def test_senseless_options_are_refused(hints: dict[str, object]) -> None:
    with pytest.raises(Refusal):
        Hints(**hints)
