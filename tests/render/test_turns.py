"""Tropism and `$`, against the book's formulas with vectors in space."""

import numpy as np
import pytest
from contextual import lsys2
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation

from lpipe.lsystem.rewrite import derive
from lpipe.render.turtle import axes_from_side, axes_seen, figure_of, trace

TROPISM, SUSCEPTIBILITY = np.array([0.3, -1, 0.6]), 0.25


def by_the_book(word):
    """The end of each line."""
    at, frame = np.zeros(3), Rotation.from_euler("z", 70, degrees=True)
    for symbol in word:
        heading, left, up = frame.as_matrix().T
        if symbol == "$":
            left = np.cross([0, 1, 0], heading)
            left /= np.linalg.norm(left)
            frame = Rotation.from_matrix(np.column_stack([heading, left, np.cross(heading, left)]))
        elif symbol == "F":
            yield (at := at + heading)
            frame = Rotation.from_rotvec(SUSCEPTIBILITY * np.cross(heading, TROPISM)) * frame
        else:
            axis = {"+": up, "&": left, "/": heading}[symbol]
            frame = Rotation.from_rotvec(np.radians(37) * axis) * frame


@settings(derandomize=True, max_examples=30, deadline=None)
@given(st.text("FF+&/$", min_size=6, max_size=20))
def test_the_turtle_bends_and_levels_alike_in_every_view(symbols):
    tropism = f"tropism {' '.join(map(str, TROPISM))} susceptibility {SUSCEPTIBILITY}"
    grammar = lsys2("start 0 0 heading 70", "angle 37", tropism, f"axiom {symbols}F")
    word, ends = derive(grammar, None), np.array([*by_the_book(f"{symbols}F")])
    for around, above in (0, 0), (50, 25):
        seen = trace(word, grammar, axes_seen(70, around, above)).segments[:, 1]
        assert seen == pytest.approx(ends @ axes_seen(0, around, above))
    assert trace(word, grammar, axes_from_side(70)).segments[:, 1].real == pytest.approx(ends[:, 2])


def test_a_plumb_turtle_keeps_its_roll():
    rolled, plain = (figure_of(lsys2(f"axiom /(30){symbol}+F")).segments for symbol in ("$", ""))
    assert rolled == pytest.approx(plain)
