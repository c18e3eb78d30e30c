"""L-Py is not to be had from our registries, so a model is run by a small stand-in for it."""

import random
import re

import numpy as np
import pytest
from contextual import BUSH, SHEDDING, SIGNALS, TREE, lsys2
from exported import CHANCE, FLAT, PLANT, SHRINKING, SPATIAL, assert_same, exported, in_steps, lsys

from lpipe.lsystem.branches import Neighbours
from lpipe.lsystem.grammar import Grammar, Module, Rule
from lpipe.lsystem.word import Letter, Word
from lpipe.render.exports.lpy import to_lpy
from lpipe.render.turtle import figure_of

OURS = {"SetWidth": "!", "MultScale": "*", "SetColor": "'", "@v": "$"}
MODULE = re.compile(r"([^\s(]+)(\(.*?\))?")
GRAMMARS = FLAT | {
    "shrinking": SHRINKING,
    "spatial": SPATIAL,
    "plant": PLANT,
    "contexts": SIGNALS,
    "polygons": BUSH,
    "rolls to vertical": TREE,
    "cuts": SHEDDING,
    "parameters in contexts": lsys2(
        *("ignore !", "steps 3", "axiom F(1)+(20)F(2)!(2)[F(3)F]F(4)", "F(a) -> F(a+1)"),
        "+(a) < F(b) > [ F(c) ] F(produce) if b < 9 -> F(b+c+produce) -(a)",
    ),
    "reserved": lsys("let produce = 2", "steps 2", "axiom x%", "x -> F(produce)+x", "% -> -F"),
}


def as_list(word):
    """Python for a word. Spaces part its modules, but for those inside parentheses."""
    modules, depth = [""], 0
    for character in word.strip().removeprefix("*"):
        depth += (character == "(") - (character == ")")
        modules[-1:] = (
            [modules[-1], ""] if character == " " and not depth else [modules[-1] + character]
        )
    parts = (module.partition("(") for module in modules if module)
    return "[" + "".join(f"({name!r}, {rest[:-1]}), " for name, _, rest in parts) + "]"


def rule_of(head, body, scope):
    """The pattern of a rule, and its body as a Python function."""
    found = re.fullmatch(r"(?:(.*) < )?(.*?)(?: > (.*))?", head)
    left, (own,), right = (
        tuple(
            Module(name, tuple(re.findall(r"\w+", rest))) for name, rest in re.findall(MODULE, side)
        )
        for side in found.groups("")
    )
    pattern = Rule(own.symbol, (), own.arguments, left=left, right=right)
    exec(f"def rule({', '.join(pattern.names)}):\n{body}", scope)
    return pattern, scope["rule"]


def rewriter(section, scope, ignored=()):
    """A function that applies the first of a section's rules that produces something."""
    section = re.sub(r"(?m)^(.*) --> ", r"\1:\n    produce ", section)
    section = re.sub(r"produce (.*)", lambda found: f"return {as_list(found[1])}", section)
    rules = [rule_of(*rule, scope) for rule in re.findall(r"(?m)^(\w.*):\n((?: .*\n)+)", section)]

    def step(word):
        neighbours, new = Neighbours(flat := as_word(word), ignored), [None] * len(word)
        for pattern, body in rules:
            places, rows = neighbours.matches(pattern, np.arange(len(flat)))
            for place, row in zip(places, rows.T, strict=True):
                if new[place] is None:
                    new[place] = body(*(value for k in row for value in word[k][1:]))
        return [
            m for old, one in zip(word, new, strict=True) for m in ([old] if one is None else one)
        ]

    return lambda word: step(after_cuts(word))


def as_word(modules):
    letters = [Letter(name, len(given)) for name, *given in modules]
    alphabet = tuple(set(letters))
    return Word(alphabet, np.array([*map(alphabet.index, letters)]), np.empty(0))


def after_cuts(word):
    kept, depth = [], -1
    for module in word:
        name = module[0]
        depth = depth + (name == "[") - (name == "]") if depth >= 0 else (name == "%") - 1
        kept += [module] if depth < 0 else []
    return kept


def run(model):
    """The last word, in a grammar whose turtle starts as L-Py's does."""
    parts = r"Axiom:|derivation length:|production:|interpretation:|endlsystem"
    python, axiom, length, productions, interpretation, _ = re.split(f"(?m)^(?:{parts})", model)
    length, _, ignored = length.partition("ignore:")
    exec(re.sub(r"(?m)^module .*", "", python), scope := {})
    word, step = eval(as_list(axiom), scope), rewriter(productions, scope, ignored.split())
    for _ in range(eval(length.strip(), scope)):
        word = step(word)
    word = rewriter(interpretation, scope)(word)
    modules = (Module(OURS.get(name, name), tuple(given)) for name, *given in word)
    return Grammar(tuple(modules), version=2)


@pytest.mark.parametrize("grammar", GRAMMARS.values(), ids=GRAMMARS)
def test_it_draws_our_figure(grammar):
    model = run(to_lpy(grammar))
    theirs, ours = figure_of(model), figure_of(grammar)
    assert_same(theirs.segments, in_steps(grammar))
    assert theirs.widths * 2 * grammar.start.step == pytest.approx(ours.widths)
    assert theirs.colours.tolist() == ours.colours.tolist()
    assert [len(outline) for (outline,) in theirs.polygons] == [7] * len(ours.polygons)


def test_a_polygon_gets_its_dots():
    assert "{ . -(angle) f . +(angle) f . " in exported(BUSH, "lpy")


def test_chances_keep_their_weights(monkeypatch):
    monkeypatch.setattr(random, "uniform", random.Random(1).uniform)
    assert len(in_steps(run(exported(CHANCE, "lpy")))) == pytest.approx(440, abs=30)


def test_its_own_symbols_and_words_are_left_to_it():
    model = exported(GRAMMARS["reserved"], "lpy")
    assert (
        re.findall(r"(?m)^module (\w+)$", model) == re.findall(r"(?m)^(Symbol\w+):$", model) != []
    )
    assert not re.search(r"\bx\b|%|produce\w* =", model)
