"""The JSON is given to the npm package, under node."""

import json
import shutil
import subprocess

import pytest
from exported import CHANCE, FLAT, SHRINKING, SPATIAL, TOOLS, assert_same, exported, in_steps, lsys
from tools import require

from lpipe.lsystem.grammar import Grammar, Module, Start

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
    "erasing, with arguments": lsys("steps 2", "axiom AF(2)", "A -> B+(30)F", "B ->"),
    "to its end": lsys("axiom <", "< -> F+>", "> -> F😀", "😀 -> -F"),
}


def derived(text):
    command = [require(shutil.which("node"), "node"), "-e", SCRIPT, PACKAGE]
    require(PACKAGE.exists(), "the npm package lindenmayer")
    word = json.loads(subprocess.check_output(command, input=text.encode()))
    parts = [{"symbol": symbol} for symbol in word] if isinstance(word, str) else word
    return tuple(Module(part["symbol"], tuple(part.get("params", ()))) for part in parts)


@pytest.mark.parametrize("grammar", GRAMMARS.values(), ids=GRAMMARS)
def test_its_word_draws_our_figure(grammar):
    turtle = json.loads(text := exported(grammar, "lindenmayer"))["turtle"]
    start = Start(0, turtle.pop("heading"), turtle.pop("step"))
    assert_same(in_steps(Grammar(derived(text), start=start, **turtle)), in_steps(grammar))


def test_chances_keep_their_weights():
    assert len(derived(exported(CHANCE, "lindenmayer"))) == pytest.approx(440, abs=30)
