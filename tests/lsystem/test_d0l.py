"""The plain D0L system agrees with the general rewriter and turtle."""

import numpy as np
import pytest
from figures import segments
from hypothesis import given, settings
from hypothesis import strategies as st

from lpipe.lsystem.d0l import D0L
from lpipe.lsystem.grammar import Start, d0l
from lpipe.lsystem.rewrite import derive

words = st.recursive(
    st.text("FGXf+-|", max_size=3),
    lambda inner: st.tuples(inner, inner, inner).map(lambda parts: "{}[{}]{}".format(*parts)),
    max_leaves=4,
)
systems = st.builds(
    D0L,
    words.filter(bool),
    st.dictionaries(st.sampled_from("FGXf"), words),
    st.integers(0, 3),
    st.sampled_from(["F", "FG"]),
)


@settings(derandomize=True, max_examples=150, deadline=None, database=None)
@given(systems, st.floats(5, 175))
def test_it_derives_and_draws_what_its_grammar_does(system, angle):
    turtle = {"angle": angle, "draw": system.draw, "start": Start(0, 0, 1)}
    grammar = d0l(system.axiom, system.rules, system.steps, **turtle)
    assert system.word() == str(derive(grammar, np.random.default_rng(0)))
    assert system.line_count() == len(segments(grammar))
    np.testing.assert_allclose(system.walk(angle).lines, segments(grammar), atol=1e-9)


def test_a_walk_says_where_it_leaves_the_turtle():
    _, end, heading = D0L("F", {"F": "F[-F]+f"}, 1, "F").walk(90)
    assert (end, heading) == pytest.approx((1 - 1j, -1j))
