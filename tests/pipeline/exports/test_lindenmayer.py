"""The JSON is given to the npm package, under node."""

import json
import shutil
import subprocess

import pytest
from contextual import BUSH, DROOPING, SIGNALS, context_systems, lsys2
from exported import CHANCE, FLAT, SHRINKING, SPATIAL, TOOLS, assert_same, exported, in_steps, lsys
from hypothesis import given, settings
from tools import require

from lpipe.lsystem.grammar import Grammar, Module, Start, Tropism
from lpipe.render.exports.lindenmayer import to_lindenmayer
from lpipe.render.turtle import figure_of

PACKAGE = TOOLS / "node_modules" / "lindenmayer"
SCRIPT = """
const options = JSON.parse(require("fs").readFileSync(0, "utf8"));
let state = 1;
Math.random = () => (state = (state * 48271) % 2147483647) / 2147483647;
const system = new (require(process.argv[1]))(options);
system.iterate(options.iterations);
console.log(JSON.stringify(system.getRaw()));
"""
GRAMMARS = FLAT | {
    "shrinking": SHRINKING,
    "spatial": SPATIAL,
    "contexts": SIGNALS,
    "the end of a branch": lsys2("steps 1", "axiom 😀[+A]B[A[-F]B]", "A > B -> FF", "B -> F"),
    "polygons": BUSH,
    "tropism": DROOPING,
    "erasing, with arguments": lsys("steps 2", "axiom AF(2)", "A -> B+(30)F", "B ->"),
    "to its end": lsys("axiom <", "< -> F+>", "> -> F😀", "😀 -> -F"),
}


def derived(text):
    command = [require(shutil.which("node"), "node"), "-e", SCRIPT, PACKAGE]
    require(PACKAGE.exists(), "the npm package lindenmayer")
    word = json.loads(subprocess.check_output(command, input=text.encode()))
    parts = [{"symbol": symbol} for symbol in word] if isinstance(word, str) else word
    return tuple(Module(part["symbol"], tuple(part.get("params", ()))) for part in parts)


def assert_draws_our_figure(grammar):
    turtle = json.loads(text := to_lindenmayer(grammar))["turtle"]
    turtle["tropism"] = Tropism(**turtle["tropism"]) if "tropism" in turtle else None
    start = Start(0, turtle.pop("heading"), turtle.pop("step"))
    theirs = Grammar(derived(text), start=start, **turtle)
    assert_same(in_steps(theirs), in_steps(grammar))
    assert len(figure_of(theirs).polygons) == len(figure_of(grammar).polygons)


@pytest.mark.parametrize("grammar", GRAMMARS.values(), ids=GRAMMARS)
def test_its_word_draws_our_figure(grammar):
    assert_draws_our_figure(grammar)


@settings(derandomize=True, max_examples=10, deadline=None)
@given(context_systems(plain=True))
def test_its_contexts_are_ours(grammar):
    assert_draws_our_figure(grammar)


def test_chances_in_a_context_keep_their_weights():
    rules = "B < A -> X with 0.2", "B < A -> Y with 0.8", "A -> Z"
    word = derived(exported(lsys2("steps 1", "axiom " + "BAA" * 400, *rules), "lindenmayer"))
    assert [word.count(Module(s)) for s in "XYZ"] == pytest.approx([80, 320, 400], abs=25)


def test_chances_keep_their_weights():
    assert len(derived(exported(CHANCE, "lindenmayer"))) == pytest.approx(440, abs=30)
