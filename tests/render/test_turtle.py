from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose

from lpipe.core.errors import Refusal
from lpipe.lsystem.grammar import Grammar
from lpipe.lsystem.rewrite import derive
from lpipe.render import turtle
from lpipe.render.turtle import UNSET, trace

STORED = Path(__file__).parents[1] / "lsystem" / "stored" / "v1.lsys"


def figure_of(text):
    grammar = Grammar.parse(text)
    return trace(derive(grammar, np.random.default_rng(0)), grammar)


def walk(axiom, settings=""):
    return figure_of(f'lsys 1\nshape leaf path "M0 0h1"\n{settings}\naxiom {axiom}')


def test_the_stored_file_draws_what_it_always_did():
    figure = figure_of(STORED.read_text(encoding="utf-8"))
    fork, diagonal = 100 + 130j, 10 / 2**0.5
    lines = [
        (100 + 150j, fork),
        (fork, fork + diagonal * (-1 - 1j)),
        (fork, fork + 2 * diagonal * (1 - 1j)),
        (100 + 120j, 100 + 100j),
        (100 + 100j, 100 + 95j),
        (100 + 100j, 110 + 100j),
        (100 + 100j, 100 + 100j),
    ]
    assert_allclose(figure.segments, lines)
    assert figure.widths.tolist() == [2, 2, 1, 2, 2, 2, 2]
    assert figure.colours.tolist() == [0x204010] * 2 + [0xC80000] + [0x204010] * 4
    leaves = [(100 + 70j, -1j, 1), (100 + 50j, -1, -1j), (80 + 50j, 1j, -1), (80 + 70j, 1, 1j)]
    assert_allclose(figure.placements.frames, leaves)


@pytest.mark.parametrize(
    ("axiom", "ends"),
    [
        ("F+F", [-1j, -1 - 1j]),
        ("F-F(2)", [-1j, 2 - 1j]),
        ("f(2)|F", [-1j]),
        ("[+F]F", [-1, -1j]),
        ("[*(2)*(3)F]F", [-6j, -1j]),
        ("*!'X'(1)F", [-1j]),
        ("&F", [0]),
        ("^(60)F", [-0.5j]),
        ("/(180)+F", [1]),
        ("/^F", [1]),
        ("\\^F", [-1]),
        ("/&F", [-1]),
        ("[[F", [-1j]),
    ],
)
def test_where_lines_end(axiom, ends):
    assert_allclose(walk(axiom).segments[:, 1], ends, atol=1e-12)


def test_declared_letters_replace_the_defaults():
    assert_allclose(walk("FfG0", "draw 0\nmove G").segments, [(-1j, -2j)], atol=1e-12)


def test_shapes_keep_their_place_in_the_paint_order():
    placed = walk(
        "leaf FF *(2) '(300,-5,16) leaf(3) /(180) leaf F", "start 0 0 heading 0"
    ).placements
    assert placed.after.tolist() == [0, 2, 2]
    assert placed.colours.tolist() == [UNSET, 0xFF0010, 0xFF0010]
    assert_allclose(placed.frames, [(0, 1, 1j), (2, 6, 6j), (2, 2, -2j)], atol=1e-12)


@pytest.mark.parametrize(
    ("axiom", "message"),
    [
        ("F[]][", "symbol 4 of the word is a ']' without"),
        ("F*(-1)", "symbol 2 of the word sets a negative scale"),
        ("!(-1)", "symbol 1 of the word sets a negative width"),
        ("F(1e300)", "limit"),
        ("*(1e300)*(1e300) leaf(0)", "limit"),
        ("FFFF", "4 lines and shapes is past the limit"),
    ],
)
def test_refusals(axiom, message, monkeypatch):
    monkeypatch.setattr(turtle, "MARKS", 3)
    with pytest.raises(Refusal, match=message):
        walk(axiom)
