"""Breeding beside random search, and the compiled phenotype beside a plain Python turtle."""

import math
import time
from collections import deque
from collections.abc import Callable, Sequence
from itertools import product
from pathlib import Path
from random import Random
from tempfile import TemporaryDirectory
from unittest.mock import patch

import numpy as np

import lpipe
from benchmarks.measure import show
from lpipe.core.limits import GENERATIONS
from lpipe.inference.evolution import islands
from lpipe.inference.evolution.fitness import Goal, ShellGoal
from lpipe.inference.evolution.genotype import Gene, genotype_of, live_rules, modules_in
from lpipe.inference.evolution.islands import generations, individual_of
from lpipe.inference.evolution.patterns import PatternPool
from lpipe.inference.evolution.phenotype import phenotype_of
from lpipe.lsystem.grammar import Grammar, d0l
from lpipe.pipeline.api.evolve import likeness_to
from lpipe.pipeline.frames import find_frames

TREE = "lsys 1\nstart 0 0 step 200\nsteps 6\naxiom A\nA -> F [+(35) *(0.7) A] [-(25) *(0.65) A]"
SAMPLE = 1000  # of a run's individuals, evenly spaced
Vector = tuple[float, ...]
AXES = {"+": (0, 1), "&": (2, 0), "/": (1, 2)}  # of heading, left and up, the two that a turn mixes


def mixed(a: Vector, share: float, b: Vector, other: float) -> Vector:
    return a[0] * share + b[0] * other, a[1] * share + b[1] * other, a[2] * share + b[2] * other


def plain_lines(system: Gene) -> list[tuple[Vector, Vector]]:
    rules = {letter: [*modules_in(rule)] for letter, rule in live_rules(system).items()}
    word = [*modules_in(system.parts[0])]
    for _ in range(int(system.number or 0)):
        word = [new for old in word for new in rules.get(old[0], [old])]
    at: Vector = (0, 0, 0)
    frame: list[Vector] = [(0, 1, 0), (-1, 0, 0), (0, 0, 1)]
    scale, stack, lines = 1.0, [], []
    for symbol, number in word:
        if symbol in system.symbol:
            lines.append((at, at := mixed(at, 1, frame[0], (number or 1) * scale)))
        elif symbol == "*":
            scale *= number or 0
        elif symbol in AXES:
            (i, j), turn = AXES[symbol], math.radians(number or 0)
            a, b, cos, sin = frame[i], frame[j], math.cos(turn), math.sin(turn)
            frame[i], frame[j] = mixed(a, cos, b, sin), mixed(b, cos, a, -sin)
        elif symbol == "[":
            stack.append((at, frame.copy(), scale))
        elif symbol == "]":
            at, frame, scale = stack.pop()
    return lines


def seconds(draw: Callable[[Gene], object], systems: Sequence[Gene]) -> float:
    start = time.process_time()
    deque(map(draw, systems), maxlen=0)
    return time.process_time() - start


def compare(name: str, systems: Sequence[Gene], flat: bool = False) -> list[str]:
    """Without those too large to draw, whose quick refusal would flatter the compiled code."""

    def compiled(system: Gene) -> np.ndarray:
        return phenotype_of(system).flat() if flat else phenotype_of(system).lines()

    systems = [system for system in systems if len(compiled(system))]
    for system in systems[::50]:
        assert np.allclose(phenotype_of(system).lines(), plain_lines(system))
    turns = [systems[turn::10] for turn in range(10)]  # so that both meet the same machine
    ours, plain = np.sum([(seconds(compiled, s), seconds(plain_lines, s)) for s in turns], axis=0)
    lines, count = np.median([len(compiled(system)) for system in systems]), len(systems)
    rates = f"{count / ours:,.0f}", f"{count / plain:,.0f}"
    return [name, f"{lines:,.0f}", *rates, f"{plain / ours:.0f}"]


def evaluated(goal: Goal) -> list[Gene]:
    """A sample of the individuals that a whole run judges."""
    with patch.object(islands, "individual_of", wraps=individual_of) as spy:
        deque(generations(goal, GENERATIONS, None, Random(1)), maxlen=0)
    seen = [call.args[0] for call in spy.call_args_list]
    return seen[:: max(1, len(seen) // SAMPLE)]


def likeness_of_tree() -> Goal:
    with TemporaryDirectory() as folder:
        lpipe.draw(Grammar.parse(TREE), picture := Path(folder) / "tree.png")
        return likeness_to(find_frames(picture))[0]


def race(name: str, goal: Goal, seed: int) -> list[object]:
    start = time.process_time()
    (last,) = deque(generations(goal, GENERATIONS, None, Random(seed)), maxlen=1)
    spent, pool = time.process_time() - start, PatternPool(Random(seed), flat=goal.flat)
    chance = max(individual_of(pool.grow("system"), goal).fitness for _ in range(last.evaluations))
    bred = last.champions[0].fitness
    return [name, seed, f"{last.evaluations:,}", f"{spent:.1f}", f"{bred:.2f}", f"{chance:.2f}"]


def main() -> None:
    goals = {"`--shell 4 6`": ShellGoal(4, 6), "`--target`, a tree": likeness_of_tree()}
    samples = {name: evaluated(goal) for name, goal in goals.items()}  # which loads the kernels
    races = [race(name, goal, seed) for (name, goal), seed in product(goals.items(), (1, 2, 3))]
    show([["Goal", "Seed", "Evaluations", "CPU s", "Bred fitness", "Random search's"], *races])
    rows = [compare(f"Of a run of {name}", samples[name], goals[name].flat) for name in goals]
    for name, steps, count in ("A small tree", 4, 1000), ("A large tree", 7, 100):
        tree = genotype_of(d0l("A", {"A": "F[&A]/[&A]/[+A]"}, steps, angle=40))
        rows.append(compare(name, [tree] * count))
    show([["Individuals", "Median lines", "Compiled, a second", "Python", "Ratio"], *rows])


if __name__ == "__main__":
    main()
