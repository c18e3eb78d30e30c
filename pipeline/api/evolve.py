"""Breed a grammar toward a goal."""

import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import nullcontext
from dataclasses import replace
from pathlib import Path
from random import Random
from typing import Any

import numpy as np

from lpipe.core import limits
from lpipe.core.arrays import Floats
from lpipe.core.errors import Refusal
from lpipe.core.progress import Watch
from lpipe.inference.evolution import islands
from lpipe.inference.evolution.fitness import CustomGoal, Goal, ShellGoal
from lpipe.inference.evolution.genotype import genotype_of, to_grammar
from lpipe.inference.evolution.islands import Generation
from lpipe.inference.evolution.phenotype import phenotype_of
from lpipe.lsystem.grammar import Grammar
from lpipe.lsystem.rewrite import derive
from lpipe.pipeline import files, previews
from lpipe.pipeline.api.grammar_files import file_of, opened
from lpipe.pipeline.frames import Source, find_frames
from lpipe.pipeline.job import Outcome
from lpipe.pipeline.result import Origin, Result, result_of
from lpipe.render.charts import gallery_png, line_chart
from lpipe.render.fit import compare, overlay_png
from lpipe.render.png import to_png
from lpipe.render.turtle import figure_of

RUNNERS_UP = 7
FAIR = 0.85  # a fitness below this is plainly short of its goal
SHORT = "Breeding fell short of its goal; try another --seed, or more --generations."
STOPPED = "Breeding was interrupted; this is its best so far."


def evolve(
    *,
    shell: Sequence[float] | None = None,
    target: Source | None = None,
    fitness: Callable[[Floats], float] | None = None,
    start: Grammar | files.PathLike | None = None,
    generations: int = limits.GENERATIONS,
    seed: int = 0,
    time_limit: float = limits.BREEDING_SECONDS,
    progress: Callable[[str], None] | None = None,
) -> Result:
    """Breed toward one goal: a `shell`, a `target` picture or folder, or your own `fitness`.

    That function takes a figure's lines, shaped (n, 2, 3), and returns more for a better one, on a
    scale of about 0 to 1. `start` is `--from`. The result's `fit` is the best fitness.

        lpipe.evolve(shell=(4, 6), seed=1).save("bush")
    """
    if sum(goal is not None for goal in (shell, target, fitness)) != 1:
        raise Refusal("breeding needs one goal; give either --shell or --target")
    if shell is not None and len(shell) != 2:
        raise Refusal("a shell is two numbers; give the inner cube's half-width and the outer's")
    if generations < 1 or not time_limit > 0:
        raise Refusal("the generations and the time limit must be above 0")
    frames, ink = None if target is None else find_frames(target), None
    with opened(start) if start else nullcontext() as first:
        genes = genotype_of(first) if first else None
    goal: Goal
    if frames:
        from lpipe.pipeline.api.targets import likeness_to

        goal, ink = likeness_to(frames)
    elif fitness:
        goal = CustomGoal(fitness)
    else:
        inner, outer = shell or ()
        goal = ShellGoal(inner, outer)
    watch = Watch(time_limit, progress)
    with watch.stage("breed", "breeding"):
        bred = islands.generations(goal, generations, genes, Random(seed))
        last, history, stopped = _follow(bred, watch)
    outcome = _outcome(last, history, goal, stopped)
    if frames and ink:
        overlay = overlay_png(compare(outcome.figure.segments, ink))
        shown = previews.of_file(frames.read(frames.paths[-1]))
        outcome = replace(
            outcome,
            files={**outcome.files, "overlay.png": overlay},
            previews={frames.paths[-1]: shown} if shown else {},
        )
    options: dict[str, Any] = {"seed": seed, "generations": generations}
    options |= {"time_limit": time_limit if math.isfinite(time_limit) else None}
    options |= {"shell": list(shell)} if shell else {}
    options |= {"from": str(first)} if first else {}
    inputs = frames.paths if frames else []
    inputs += [Path(file_of(start))] if start and not isinstance(start, Grammar) else []
    source = frames.record() if frames else dict.fromkeys(["name", "sha256"])
    origin = Origin(source, options, tuple(path.absolute() for path in inputs))
    return result_of("bred", outcome, origin, watch)


def _follow(bred: Iterator[Generation], watch: Watch) -> tuple[Generation, list[float], bool]:
    """The last generation, the best fitness of each, and whether Ctrl-C ended them."""
    last, history, stopped = next(bred), list[float](), False
    try:
        while True:
            history += [one.fitness for one in last.champions[:1]]
            if history:
                watch.tell(f"breeding; generation {len(history)}, fitness {history[-1]:.3f}")
            if watch.expired or (following := next(bred, None)) is None:
                break
            last = following
    except KeyboardInterrupt:
        stopped = True
    if not history:
        raise Refusal("no individual could be scored; start from a smaller grammar, or from none")
    return last, history, stopped


def _outcome(last: Generation, history: list[float], goal: Goal, stopped: bool) -> Outcome:
    champions = last.champions[: 1 + RUNNERS_UP]
    grammars = [goal.on_page(to_grammar(one.genes), phenotype_of(one.genes)) for one in champions]
    figures = [figure_of(grammar) for grammar in grammars]
    pictures = [
        (f"{place or 'best'}: {one.fitness:.3f}", to_png(figure, grammar, glance=True))
        for place, (one, figure, grammar) in enumerate(
            zip(champions, figures, grammars, strict=True)
        )
    ]
    reached = champions[0].fitness >= FAIR or math.isinf(goal.enough)
    return Outcome(
        grammar=grammars[0],
        figure=figures[0],
        fit=round(champions[0].fitness, 3),
        rule_found=reached and bool(grammars[0].rules),
        words=(str(derive(grammars[0], np.random.default_rng(0))),),
        warnings=(STOPPED,) * stopped + (SHORT,) * (not reached),
        facts={"evaluations": last.evaluations, "history": [round(best, 4) for best in history]},
        files={
            "gallery.png": gallery_png(pictures),
            "fitness.svg": line_chart(history, "generation", "best fitness"),
            **{f"runner-up-{n}.lsys": str(grammar) for n, grammar in enumerate(grammars[1:], 1)},
        },
    )
