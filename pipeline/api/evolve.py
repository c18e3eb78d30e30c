"""Breed a grammar toward a goal."""

import math
from collections.abc import Callable, Sequence
from contextlib import nullcontext
from dataclasses import replace
from pathlib import Path
from random import Random
from typing import TYPE_CHECKING, Any

import numpy as np

from lpipe.core import limits
from lpipe.core.arrays import Floats
from lpipe.core.errors import Refusal, naming
from lpipe.core.ink import Ink
from lpipe.core.progress import Watch
from lpipe.inference.evolution import islands
from lpipe.inference.evolution.fitness import CustomGoal, Goal, ShellGoal
from lpipe.inference.evolution.genotype import genotype_of
from lpipe.lsystem.grammar import Grammar
from lpipe.pipeline import files, outputs, previews
from lpipe.pipeline.api.grammar_files import files_of, open_grammar
from lpipe.pipeline.frames import Frames, Source, find_frames
from lpipe.pipeline.kinds.bred import breed
from lpipe.pipeline.kinds.table import PLANT
from lpipe.pipeline.result import Origin, Result, result_of
from lpipe.render.fit import compare, overlay_png
from lpipe.vision.io.raster import Raster

if TYPE_CHECKING:
    from lpipe.vision.drawing.read import Drawing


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
    with open_grammar(start) if start else nullcontext() as first:
        genes = genotype_of(first) if first else None
    goal: Goal
    if frames:
        goal, ink = likeness_to(frames.in_order())
    elif fitness:
        goal = CustomGoal(fitness)
    else:
        inner, outer = shell or ()
        goal = ShellGoal(inner, outer)
    watch = Watch(time_limit, progress)
    outcome = breed(islands.generations(goal, generations, genes, Random(seed)), goal, watch)
    if frames and ink:
        overlay = overlay_png(compare(outcome.figure.segments, ink))
        shown = previews.of_file(frames.read(last := frames.in_order().paths[-1]))
        outcome = replace(
            outcome,
            overlay=overlay,
            previews={last: shown} if shown else {},
            doubts=(*frames.doubts(files_of(start)), *frames.order_doubts(), *outcome.doubts),
            notes=(*frames.notes(files_of(start)), *outcome.notes),
        )
    options: dict[str, Any] = {"seed": seed, "generations": generations}
    options |= {"time_limit": time_limit if math.isfinite(time_limit) else None}
    options |= {"shell": list(shell)} if shell else {}
    options |= {"from": str(first)} if first else {}
    inputs = (frames.inputs if frames else []) + files_of(start)
    source = frames.record() if frames else dict.fromkeys(["name", "sha256"])
    origin = Origin(source, options, tuple(path.absolute() for path in inputs))
    return result_of(outcome, origin, watch)


def likeness_to(frames: Frames) -> tuple[Goal, Ink]:
    """The goal of looking like these drawings or plants, and the last frame's ink."""
    from lpipe.inference.evolution.picture_fitness import PictureGoal, target_picture

    if len(frames.sequences) > 1:
        raise Refusal(f"{frames.source}: this holds several plants; give the folder of one")
    stages = [target_picture(_drawing(frames, path).ink) for path in frames.paths[:-1]]
    last = _drawing(frames, frames.paths[-1])
    return PictureGoal([*stages, target_picture(last.ink)], last.page, last.pen), last.ink


def _drawing(frames: Frames, path: Path) -> "Drawing":
    """A line drawing, or a photographed plant's silhouette. Other goals skip these imports."""
    from lpipe.vision.drawing.read import ONE_FIGURE, read_drawing
    from lpipe.vision.recognise import recognise

    picture = frames.decoded(path, frames.read(path))
    with naming(path):
        if isinstance(picture, Raster) and recognise(picture) == PLANT.name:
            from lpipe.vision.plant.reading import mask_of, read_plants

            mask = mask_of(read_plants(picture), picture.pixels.shape[:2])
            grey = np.where(mask, np.uint8(0), np.uint8(255))
            picture = Raster(np.dstack([grey] * 3), None)
        drawing = read_drawing(picture)
    if drawing.has_scenery:
        outputs.tell([f"{path}: {ONE_FIGURE}"])
    return drawing
