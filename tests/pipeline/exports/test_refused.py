from pathlib import Path

import pytest
from contextual import BUSH, DROOPING, SHEDDING, SIGNALS, lsys2
from exported import CHANCE, PLANT, SHRINKING, SPATIAL, lsys

import lpipe

ART = lsys('shape leaf path "M0 0L5 4L9 0Z"', "axiom leaf")
MANY = lsys("steps 1", "axiom F", *(f"{chr(0x3B1 + n)} -> F" for n in range(26)))
CANNOT = [
    ("inkscape lindenmayer fractint lpy rsml", ART, "shapes"),
    ("inkscape lindenmayer fractint", PLANT, "parameters"),
    ("inkscape lindenmayer fractint", lsys("axiom F(random(1, 2))"), "random numbers"),
    ("inkscape fractint", CHANCE, "probabilities"),
    ("inkscape fractint", SPATIAL, "three dimensions"),
    ("inkscape fractint", lsys("let lean = 30", "axiom /(lean) F"), "--set lean=0"),
    ("inkscape fractint", lsys("axiom F!(2)F"), "line width"),
    ("inkscape fractint", lsys("axiom F'(9,9,9)F"), "colour"),
    ("inkscape fractint", lsys("steps 1", "axiom F+F", "+ -> -"), "rewrites '\\+'"),
    ("inkscape fractint", lsys("steps 1", "axiom AF]", "A -> ["), "bracket"),
    ("inkscape", SHRINKING, "several lengths"),
    ("inkscape", lsys("axiom F/(180)+F"), "mirrored"),
    ("inkscape", lsys("angle 51.43", "axiom F+F"), "51.43 degrees"),
    ("inkscape", lsys("axiom F+(10.1)F+(33.7)F-(71.9)F"), "different angles"),
    ("fractint", MANY, "26 rules"),
    ("lindenmayer", lsys("steps 1", "axiom F(2)F", "F -> FF"), "rule for 'F'"),
    ("lpy", lsys("axiom F(-1)"), "backwards"),
    ("rsml", lsys("axiom f"), "no lines"),
    ("inkscape fractint", SIGNALS, "context-sensitive"),
    ("inkscape fractint", BUSH, "polygons"),
    ("inkscape fractint", lsys2("axiom F$F"), "roll to vertical"),
    ("inkscape fractint lpy", DROOPING, "tropism"),
    ("inkscape lindenmayer fractint", SHEDDING, "cut symbol"),
    ("lindenmayer", lsys2("steps 1", "axiom A[F]", "A > [F] -> F"), "brackets in"),
    ("lpy", lsys2("axiom {.f.+f.;f.}"), "holes"),
    ("lpy", lsys2("axiom {.f{f+f}.+f.}"), "inside polygons"),
    ("lpy", lsys2("axiom {A}", "A -> f+f"), "no dots"),
    ("lpy", lsys2("ignore [ ]", "axiom A[F]", "A > F -> F"), "brackets"),
    (
        "lindenmayer lpy python",
        lsys2("axiom BA", "B < A -> F with .5", "A > B -> F", "B < A -> f with .5"),
        "another context's chances",
    ),
    ("gimp", ART, "no target"),
]


@pytest.mark.parametrize(
    ("to", "grammar", "feature"), [(to, *case) for each, *case in CANNOT for to in each.split()]
)
def test_what_a_target_cannot_express_is_named(to, grammar, feature):
    with pytest.raises(lpipe.Refusal, match=feature):
        lpipe.export(grammar, "out", to=to)
    assert not Path("out").exists()


def test_the_input_is_not_written_over():
    with pytest.raises(lpipe.Refusal, match="this is the input"):
        lpipe.export("weed.lsys", "weed.lsys", to="python")
