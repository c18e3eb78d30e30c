"""L-Py is not to be had from our registries, so a model is run by a small stand-in for it."""

import random
import re

import pytest
from exported import CHANCE, FLAT, PLANT, SHRINKING, SPATIAL, assert_same, exported, in_steps, lsys

from lpipe.lsystem.grammar import Grammar, Module
from lpipe.render.turtle import figure_of

OURS = {"SetWidth": "!", "MultScale": "*", "SetColor": "'"}
GRAMMARS = FLAT | {
    "shrinking": SHRINKING,
    "spatial": SPATIAL,
    "plant": PLANT,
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


def rewriter(section, scope):
    """A function that applies a section's rules, each of which becomes a Python function."""
    section = re.sub(r"(?m)^(.*) --> ", r"\1:\n    produce ", section)
    section = re.sub(r"produce (.*)", lambda found: f"return {as_list(found[1])}", section)
    rules = {}
    for name, parameters, body in re.findall(r"(?m)^(\w+)(?:\((.*)\))?:\n((?: .*\n)+)", section):
        exec(f"def rule({parameters}):\n{body}", scope)
        rules[name, scope["rule"].__code__.co_argcount] = scope["rule"]

    def successor(name, *given):
        new = rules[name, len(given)](*given) if (name, len(given)) in rules else None
        return [(name, *given)] if new is None else new

    return lambda word: [new for module in word for new in successor(*module)]


def run(model):
    """The last word, in a grammar whose turtle starts as L-Py's does."""
    parts = r"Axiom:|derivation length:|production:|interpretation:|endlsystem"
    python, axiom, length, productions, interpretation, _ = re.split(f"(?m)^(?:{parts})", model)
    exec(re.sub(r"(?m)^module .*", "", python), scope := {})
    word, step = eval(as_list(axiom), scope), rewriter(productions, scope)
    for _ in range(eval(length.strip(), scope)):
        word = step(word)
    word = rewriter(interpretation, scope)(word)
    return Grammar(tuple(Module(OURS.get(name, name), tuple(given)) for name, *given in word))


@pytest.mark.parametrize("grammar", GRAMMARS.values(), ids=GRAMMARS)
def test_it_draws_our_figure(grammar):
    model = run(exported(grammar, "lpy"))
    theirs, ours = figure_of(model), figure_of(grammar)
    assert_same(theirs.segments, in_steps(grammar))
    assert theirs.widths * 2 * grammar.start.step == pytest.approx(ours.widths)
    assert theirs.colours.tolist() == ours.colours.tolist()


def test_chances_keep_their_weights(monkeypatch):
    monkeypatch.setattr(random, "uniform", random.Random(1).uniform)
    assert len(in_steps(run(exported(CHANCE, "lpy")))) == pytest.approx(440, abs=30)


def test_its_own_symbols_and_words_are_left_to_it():
    model = exported(GRAMMARS["reserved"], "lpy")
    assert (
        re.findall(r"(?m)^module (\w+)$", model) == re.findall(r"(?m)^(Symbol\w+):$", model) != []
    )
    assert not re.search(r"\bx\b|%|produce\w* =", model)
