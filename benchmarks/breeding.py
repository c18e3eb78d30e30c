"""Breeding beside random search, and the compiled body beside a plain Python turtle."""

import math
import time
from collections import deque
from collections.abc import Callable
from random import Random

from lpipe.inference.breed.body import body_of
from lpipe.inference.breed.evolution import generations, judged
from lpipe.inference.breed.genes import Gene, live_rules, modules
from lpipe.inference.breed.goals import Shell
from lpipe.inference.breed.pool import Pool
from lpipe.inference.breed.spelling import genes_of
from lpipe.lsystem.grammar import d0l

Vector = tuple[float, ...]
AXES = {"+": (0, 1), "&": (2, 0), "/": (1, 2)}  # of heading, left and up, the two that a turn mixes


def mixed(a: Vector, share: float, b: Vector, other: float) -> Vector:
    return a[0] * share + b[0] * other, a[1] * share + b[1] * other, a[2] * share + b[2] * other


def plain_lines(system: Gene) -> list[tuple[Vector, Vector]]:
    rules = {letter: [*modules(rule)] for letter, rule in live_rules(system).items()}
    word = [*modules(system.parts[0])]
    for _ in range(int(system.number or 0)):
        word = [new for old in word for new in rules.get(old[0], [old])]
    at: Vector = (0, 0, 0)
    frame: list[Vector] = [(0, 1, 0), (-1, 0, 0), (0, 0, 1)]
    stack, lines = [], []
    for symbol, number in word:
        if symbol == "F":
            lines.append((at, at := mixed(at, 1, frame[0], number or 1)))
        elif symbol in AXES:
            (i, j), turn = AXES[symbol], math.radians(number or 0)
            a, b, cos, sin = frame[i], frame[j], math.cos(turn), math.sin(turn)
            frame[i], frame[j] = mixed(a, cos, b, sin), mixed(b, cos, a, -sin)
        elif symbol == "[":
            stack.append((at, frame.copy()))
        elif symbol == "]":
            at, frame = stack.pop()
    return lines


def rate(work: Callable[[], object]) -> float:
    work()
    start, count = time.process_time(), 0
    while (spent := time.process_time() - start) < 0.5:
        work()
        count += 1
    return count / spent


def main() -> None:
    print(
        "| Seed | Evaluations | Seconds | Bred fitness | Random search's |\n|---|---|---|---|---|"
    )
    for seed in 1, 2, 3:
        goal, start = Shell(4, 6), time.process_time()
        (last,) = deque(generations(goal, 600, None, Random(seed)), maxlen=1)
        spent, pool = time.process_time() - start, Pool(Random(seed), flat=False)
        chance = max(judged(pool.grow("system"), goal).fitness for _ in range(last.evaluations))
        bred = last.champions[0].fitness
        print(f"| {seed} | {last.evaluations} | {spent:.1f} | {bred:.2f} | {chance:.2f} |")
    print("\n| Lines | Compiled, a second | Python, a second | Ratio |\n|---|---|---|---|")
    for steps in 4, 7:
        tree = genes_of(d0l("A", {"A": "F[&A]/[&A]/[+A]"}, steps, angle=40))
        ours = rate(lambda tree=tree: body_of(tree).lines())
        plain = rate(lambda tree=tree: plain_lines(tree))
        print(f"| {len(plain_lines(tree))} | {ours:.0f} | {plain:.0f} | {ours / plain:.1f} |")


if __name__ == "__main__":
    main()
