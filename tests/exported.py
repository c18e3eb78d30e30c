"""Grammars of each kind to export, and how their figures are compared afterwards."""

from pathlib import Path

import numpy as np
from hypothesis import strategies as st

import lpipe
from lpipe.lsystem.grammar import Grammar
from lpipe.render.turtle import figure_of

TOOLS = Path(__file__).parents[1] / ".venv" / "tools"  # where .ci/run puts them


def lsys(*lines):
    return Grammar.parse("\n".join(["lsys 1", *lines]))


FLAT = {  # which every target that takes a grammar can express
    "weed": lsys("angle 25.7", "steps 3", "axiom F", "F -> F[+F]F[-F]F"),
    "dragon": lsys("start 9 9 heading 0", "steps 6", "axiom FX", "X -> X+YF+", "Y -> -FX-Y"),
    "gosper": lsys(
        *("angle 60", "draw F G", "steps 2", "axiom F"),
        *("F -> F-G--G+F++FF+G-", "G -> +F-GG--G-F++F+G"),
    ),
    "islands": lsys("steps 2", "axiom F|fF", "F -> F+f-FF+F", "f -> ffc", "c ->"),
    "lopsided": lsys("steps 3", "axiom é", "é -> F[+(20)é][-(33.3)é]"),
    "seven pens": lsys("draw F G H I J K L", "steps 2", "axiom FGHIJKL", "F -> G+L", "L -> F-K"),
}
SHRINKING = lsys(
    *("start 0 0 step 50", "let turn = 47.5", "steps 4", "axiom A"),
    "A -> F(0.8) [+(turn) *(0.6) A] /(180) [+(20) *(0.7) A]",
)
SPATIAL = lsys("start 0 0 step 20", "steps 3", "axiom A", r"A -> F[&(40)A]/(137)[^(25)\(9)+A]")
CHANCE = lsys(
    "steps 1", "axiom " + "F" * 400, "F -> F with 0.7", "F -> with 0.1", "F -> FF with 0.2"
)
PLANT = lsys(
    *("page 200 200", 'pen "#406020"', "start 100 190", "let time = 3 grows", "axiom O(1, 60)"),
    "O(n, l) if n <= time -> I(l, 8/n, 4/n) [+(50) O(n+1, l/2)] '(0, 90*n, 0) -(9) O(n+1, l*0.7)",
    "I(l, a, b) if l > 1 and abs(a-b) > 1 -> I(l/2, a, (a+b)/2) I(l/2, (a+b)/2, b)",
    "I(l, a, b) -> !((a+b)/2) F(l)",
)


def words(*items):
    """Short ones, with balanced brackets."""
    item = st.recursive(
        st.sampled_from(items), lambda part: st.lists(part, max_size=3).map(_branch), max_leaves=4
    )
    return st.lists(item, max_size=5).map("".join)


def _branch(parts):
    return f"[{''.join(parts)}]"


def systems(*more):
    """Deterministic ones in the plane, of plain symbols and any `more` modules."""
    word = words(*"FFGfXc+-|", *more)
    return st.builds(
        lambda heading, angle, axiom, rules: lsys(
            *(f"start 0 0 heading {heading}", f"angle {angle}", "draw F G", "steps 2"),
            *(f"axiom F{axiom}", *(f"{letter} -> {new}" for letter, new in rules.items())),
        ),
        st.sampled_from([90, 0, 37]),
        st.sampled_from([90, 72, 25.7]),
        word,
        st.dictionaries(st.sampled_from("FGfXc"), word),
    )


def exported(grammar, to, **settings):
    lpipe.export(grammar, f"out.{to}", to=to, **settings)
    return Path(f"out.{to}").read_text(encoding="utf-8")


def in_steps(grammar):
    """Its lines, from where the turtle starts."""
    return (figure_of(grammar).segments - grammar.start.at) / grammar.start.step


def assert_same(theirs, ours, within=1e-6):
    np.testing.assert_allclose(np.reshape(theirs, (-1, 2)), ours, atol=within)
