"""One judge ranks the candidates of every solver, and says what speaks against the winner."""

from dataclasses import replace

import numpy as np
from figures import infer, png, read, system

from lpipe.core.budget import Budget
from lpipe.core.doubts import Doubt
from lpipe.core.hints import Hints
from lpipe.core.progress import Watch
from lpipe.inference.drawing.candidate import Problem
from lpipe.inference.drawing.judge import judge
from lpipe.inference.drawing.system import Lattice, PlacedSystem
from lpipe.inference.drawing.tracing import solve_by_tracing
from lpipe.lsystem.write import as_json

WEED = "F[+F]F[-F]F"
TRUE = system("F", {"F": WEED}, 3, 30, step=15)
PROBLEM = Problem(read(png(TRUE)), Hints(), np.random.default_rng(0))
((MODELLED,),) = solve_by_tracing(PROBLEM, Budget(Watch()))
TRACING = [replace(MODELLED, model=None)]


def candidate(axiom, rules, steps):
    lattice = Lattice(PROBLEM.drawing.ink.from_page(TRUE.start.at), -15j, 30)
    return PROBLEM.candidate(PlacedSystem(axiom, rules, steps, "F", lattice))


RIGHT = candidate("F", {"F": WEED}, 3)
LONGER = candidate(WEED, {"F": WEED}, 2)
PARTIAL = candidate("F[+F]FF", {"F": WEED}, 2)


def codes(reading):
    return [doubt.code for doubt in reading.doubts]


def test_the_shortest_rule_that_draws_the_picture_wins_without_doubt():
    reading = judge([[PARTIAL], [LONGER, RIGHT]], PROBLEM)
    assert as_json(reading.grammar) == as_json(TRUE)
    assert (reading.rule_found, reading.explained_by, reading.doubts) == (True, "rule", ())


def test_no_more_rounds_are_asked_for_once_a_rule_draws_the_picture():
    rounds = iter([[], [RIGHT], TRACING])
    judge(rounds, PROBLEM)
    assert next(rounds) is TRACING


def test_a_partial_rule_beats_a_long_tracing_but_is_doubted():
    reading = judge([[PARTIAL], TRACING], PROBLEM)
    assert reading.grammar.rules
    assert (reading.rule_found, codes(reading)) == (False, ["partial_fit"])


def test_a_tracing_that_has_a_model_beats_a_rule_that_misses_much():
    reading = judge([[PARTIAL], [MODELLED]], PROBLEM)
    assert (reading.explained_by, reading.model, codes(reading)) == (
        "model",
        MODELLED.model,
        ["no_rule"],
    )


def test_a_rule_that_draws_little_loses_to_a_tracing():
    reading = judge(
        [[candidate("F", {"F": "FFF"}, 3)], TRACING], replace(PROBLEM, hints=Hints(steps=3))
    )
    assert (reading.rule_found, reading.explained_by) == (False, "copy")
    assert codes(reading) == ["no_rule", "narrowed"]


def test_rules_that_do_not_grow_are_a_copy():
    named = candidate(WEED.replace("F", "A"), {"A": WEED.replace("F", "B"), "B": WEED}, 2)
    reading = judge([[named]], PROBLEM)
    assert (reading.explained_by, codes(reading)) == ("copy", ["no_growth"])


def test_a_rule_that_only_goes_round_a_closed_polygon_again_is_a_copy():
    reading = infer(png(system("F+F+F+F+F+F", {}, 0, 60, step=60)))
    assert (reading.explained_by, codes(reading)) == ("copy", ["no_growth"])


def test_a_solvers_own_doubts_stay_with_its_candidate():
    doubted = replace(RIGHT, doubts=(Doubt("corrected_words", "Look."),))
    assert codes(judge([[doubted]], PROBLEM)) == ["corrected_words"]
    assert codes(judge([[replace(LONGER, doubts=doubted.doubts), RIGHT]], PROBLEM)) == []


def test_a_rival_that_grows_otherwise_is_listed_and_doubted():
    rivals = {"X": "F[+X][-X]", "F": "FF"}, {"X": "F[+Y][-Y]", "Y": "F", "F": "FF"}
    true = system("X", rivals[0], 2, 30, step=40)
    problem = replace(PROBLEM, drawing=read(png(true)))
    lattice = Lattice(problem.drawing.ink.from_page(true.start.at), -40j, 30)
    systems = [PlacedSystem("X", rules, 2, "F", lattice) for rules in rivals]
    reading = judge([[*map(problem.candidate, systems)]], problem)
    assert codes(reading) == ["unfixed", "rivals"]
    assert len(reading.alternatives) == 1
