"""Flat art: copies of a few shapes, in an SVG or in pixels."""

import numpy as np

from lpipe.core.arrays import Bytes
from lpipe.core.errors import Refusal, naming
from lpipe.inference.art.infer import Transformations, infer_art
from lpipe.lsystem.grammar import Grammar
from lpipe.lsystem.rewrite import derive
from lpipe.pipeline import previews
from lpipe.pipeline.job import Job, Outcome
from lpipe.render.fit import Comparison, overlay_png
from lpipe.render.pixels import compare_pixels, on_paper, rasterise, redrawn
from lpipe.render.stages import elements_png, moves_svg
from lpipe.render.turtle import Figure, trace
from lpipe.vision.art.read import read_scene
from lpipe.vision.art.scene import Scene
from lpipe.vision.art.vectorise import page_of, rgba_of
from lpipe.vision.io.painting import Painting
from lpipe.vision.io.raster import Raster
from lpipe.vision.io.svg.read import sanitised_svg

GOOD_FIT = 0.95  # less leaves something plainly visible changed
NO_RULE = "No rule found: the picture shows no repetition, so each element is placed on its own."
UNLIKE = "The redrawing differs from the picture in places; overlay.png shows where."


def solve(job: Job) -> Outcome:
    path, *others = job.frames.paths
    if others:
        raise Refusal(f"{job.frames.source}: art is one picture, not frames; give one file")
    picture, watch = job.picture(path), job.watch
    with naming(path):
        with watch.stage("segment", "finding shapes"):
            scene = read_scene(picture, tolerance=job.hints.tolerance)
        with watch.stage("infer", "searching for rules"):
            design = infer_art(scene, job.hints, watch)
        with watch.stage("compare", "redrawing"):
            word = derive(design.grammar, job.rng)
            figure = trace(word, design.grammar)
            comparison, wanted = compare_in_colour(figure, design.grammar, picture)
    if isinstance(picture, Painting):
        job.previews[path] = previews.of_pixels(on_paper(wanted, picture.page))
    losses = picture.warnings if isinstance(picture, Painting) else ()
    cautions = [NO_RULE] * (not design.rule_found) + [UNLIKE] * (comparison.fit < GOOD_FIT)
    return Outcome(
        grammar=design.grammar,
        figure=figure,
        fit=comparison.fit,
        rule_found=design.rule_found,
        words=(str(word),),
        warnings=(*losses, *cautions),
        facts={"repeats": list(design.repeats)},
        files={"overlay.png": overlay_png(comparison)},
        stages=_stages(scene, design.transformations),
    )


def _stages(scene: Scene, moves: Transformations) -> dict[str, str | bytes]:
    frames = np.column_stack([scene.at, scene.pose, scene.pose * np.where(scene.mirrored, -1j, 1j)])
    page = complex(scene.page.width, scene.page.height)
    return {
        "elements": elements_png(scene.shapes, scene.kinds, frames, page),
        "moves": moves_svg(moves.turns, moves.distances, moves.clusters),
    }


def compare_in_colour(
    figure: Figure, grammar: Grammar, picture: Raster | Painting
) -> tuple[Comparison, Bytes]:
    """With the picture's pixels. An SVG's come from its own markup, so a misreading shows too."""
    if isinstance(picture, Raster):
        wanted, page = rgba_of(picture), page_of(picture)
    else:
        wanted, page = rasterise(sanitised_svg(picture)), picture.page
    return compare_pixels(wanted, redrawn(figure, grammar, wanted), page), wanted
