from pathlib import Path

import numpy as np
import pytest
from click.testing import CliRunner
from figures import png, system

import lpipe
from lpipe.lsystem.grammar import Grammar
from lpipe.pipeline.cli import main

FORK = Grammar.parse("lsys 1\nstart 5 5 step 10\naxiom F(2)[^F][-F]")
TREE = "A", {"A": "F[+A][-A]", "F": "FF"}


def records(path, kind):
    rows = [line.split() for line in Path(path).read_text().splitlines()]
    return np.array([row[1:] for row in rows if row[0] == kind], float)


def test_a_bred_shell_has_its_tips_between_the_cubes():
    CliRunner().invoke(main, "evolve --shell 20 40 --seed 1 -o bush", catch_exceptions=False)
    lpipe.draw("bush/grammar.lsys", "bush.obj")
    starts, ends = records("bush.obj", "l").astype(int).T - 1
    tips = records("bush.obj", "v")[np.setdiff1d(ends, starts)]
    reach = abs(tips[:, ::2]).max(axis=1)
    assert len(tips) >= 100
    assert np.mean((reach >= 20) & (reach <= 40)) >= 0.9
    written = {path.name for path in Path("bush").iterdir()}
    assert written >= {"gallery.png", "fitness.svg", "runner-up-1.lsys", "result.json"}


def test_a_wrong_angle_is_refined_toward_stages_of_growth():
    Path("stages").mkdir()
    for steps in 3, 4:
        Path(f"stages/{steps}.png").write_bytes(png(system(*TREE, steps, 35, step=20)))
    result = lpipe.evolve(target="stages", start=system(*TREE, 4, 27), generations=25)
    history = result.as_json()["history"]
    assert history[0] + 0.1 < result.fit > 0.85


def test_a_tree_is_bred_from_chance():
    Path("tree.png").write_bytes(png(system(*TREE, 4, 35, step=20)))
    result = lpipe.evolve(target="tree.png", generations=300)
    assert result.rule_found
    assert lpipe.score(result.grammar, "tree.png") > 0.9


def test_refining_a_right_grammar_does_not_spoil_it():
    result = lpipe.evolve(target="weed.png", start="weed.lsys", generations=30)
    assert lpipe.score(result.grammar, "weed.png") > 0.98


def test_any_function_can_be_the_fitness_and_an_interruption_keeps_the_best():
    told = []

    def progress(doing):
        told.append(doing)
        if len(told) == 4:
            raise KeyboardInterrupt

    result = lpipe.evolve(fitness=lambda lines: 1 / (1 + abs(len(lines) - 31)), progress=progress)
    assert (result.fit, result.words[0].count("F")) == (1, 31)
    assert "interrupted" in result.warnings[0]
    assert (result.verdict, result.doubts[0].code) == ("doubtful", "interrupted")


@pytest.mark.parametrize(
    "goal",
    [
        {},
        {"shell": (6, 4)},
        {"shell": (-1, 4)},
        {"shell": (4,)},
        {"shell": (4, 6), "target": "weed.png"},
    ],
)
def test_an_impossible_goal_is_refused(goal):
    with pytest.raises(lpipe.Refusal):
        lpipe.evolve(**goal)


def test_obj_is_in_steps_from_the_root_with_y_up():
    lpipe.draw(FORK, "fork.obj")
    lines = records("fork.obj", "v")[records("fork.obj", "l").astype(int) - 1]
    root, fork = [0, 0, 0], [0, 2, 0]
    assert lines.tolist() == [[root, fork], [fork, [0, 2, 1]], [fork, [1, 2, 0]]]


@pytest.mark.parametrize(("view", "same"), [((90, 0), "F(2)[+F][^F]"), ((0, 90), "[|F][-F]")])
def test_a_view_turns_the_figure(view, same):
    lpipe.draw(FORK, "seen.png", view=view)
    lpipe.draw(Grammar.parse(f"lsys 1\nstart 5 5 step 10\naxiom {same}"), "same.png")
    assert Path("seen.png").read_bytes() == Path("same.png").read_bytes()
