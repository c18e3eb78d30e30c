"""Flat art: copies of a few shapes, in an SVG or in pixels."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from lpipe.core.arrays import Bytes
from lpipe.core.doubts import Doubt
from lpipe.core.errors import naming
from lpipe.inference.art.infer import Design, infer_art
from lpipe.lsystem.grammar import Grammar
from lpipe.lsystem.rewrite import derive
from lpipe.pipeline import previews
from lpipe.pipeline.kinds.job import Job
from lpipe.pipeline.kinds.outcome import Outcome
from lpipe.pipeline.kinds.table import ART
from lpipe.pipeline.previews import Panel, preview_of
from lpipe.render.diagnostics import elements_png, moves_svg
from lpipe.render.fit import Comparison, compare_pixels, on_paper, overlay_png
from lpipe.render.pixels import page_pixels, rasterise
from lpipe.render.turtle import Figure, trace
from lpipe.vision.art.read import read_scene
from lpipe.vision.art.scene import Scene
from lpipe.vision.art.vectorise import page_of, rgba_of
from lpipe.vision.io.painting import Painting
from lpipe.vision.io.raster import Raster
from lpipe.vision.io.svg.read import sanitised_svg

NO_RULE = Doubt(
    "no_rule",
    "No rule found: the picture shows no repetition, so each element is placed on its own. "
    "If it does repeat, try a looser --tolerance.",
)
NOT_SEARCHED = Doubt(
    "not_searched",
    "Text, embedded pixels, or shapes with a pattern, mask, filter or clip were carried along, and "
    "not searched for repetition. To edit them too, convert them to plain paths.",
)


@dataclass(frozen=True, kw_only=True)
class ArtOutcome(Outcome):
    scene: Scene
    design: Design

    kind = ART

    def json_fields(self) -> dict[str, Any]:
        return {"repeats": list(self.design.repeats)}

    def facts(self) -> dict[str, str]:
        counts = [str(count) for count in self.design.repeats]
        shown = ", ".join(counts[:8]) + (" …" if counts[8:] else "")
        return {"Repeats": shown} if counts else {}

    def stages(self) -> Iterator[Panel]:
        scene, moves = self.scene, self.design.transformations
        sideways = scene.pose * np.where(scene.mirrored, -1j, 1j)
        frames = np.column_stack([scene.at, scene.pose, sideways])
        page = complex(scene.page.width, scene.page.height)
        yield Panel(
            "Elements",
            "The shapes that were found. Copies of one shape share a colour.",
            preview_of(elements_png(scene.shapes, scene.kinds, frames, page)),
        )
        yield Panel(
            "Transformation clusters",
            "The move from each element to its nearest copy. Repetition piles up, or forms a "
            "track. Each rule's elements have a colour, and those that no rule places are grey.",
            preview_of(moves_svg(moves.turns, moves.distances, moves.clusters)),
        )


def solve(job: Job) -> ArtOutcome:
    (path,) = job.frames.paths
    picture, watch = job.picture(path), job.watch
    with naming(path):
        with watch.stage("segment", "finding shapes"):
            scene = read_scene(picture, tolerance=job.hints.tolerance, watch=watch)
        with watch.stage("infer", "searching for rules"):
            design = infer_art(scene, job.hints, watch)
        with watch.stage("compare", "redrawing"):
            word = derive(design.grammar, job.rng)
            figure = trace(word, design.grammar)
            comparison, wanted = compare_in_colour(figure, design.grammar, picture)
    if isinstance(picture, Painting):
        job.previews[path] = previews.of_pixels(on_paper(wanted, picture.page))
    return ArtOutcome(
        grammar=design.grammar,
        figure=figure,
        fit=comparison.fit,
        rule_found=design.rule_found,
        explained_by="rule" if design.rule_found else "copy",
        words=(str(word),),
        doubts=tuple(_doubts(design)),
        overlay=overlay_png(comparison),
        scene=scene,
        design=design,
    )


def _doubts(design: Design) -> Iterator[Doubt]:
    if not design.rule_found:
        yield NO_RULE
    if any(shape.markup for shape in design.grammar.shapes):
        yield NOT_SEARCHED


def compare_in_colour(
    figure: Figure, grammar: Grammar, picture: Raster | Painting
) -> tuple[Comparison, Bytes]:
    """The figure's comparison with the picture, and the picture's pixels.

    An SVG is rasterised from its own markup, so a misreading of it lowers the fit too.
    """
    if isinstance(picture, Raster):
        wanted, page = rgba_of(picture), page_of(picture)
    else:
        wanted, page = rasterise(sanitised_svg(picture)), picture.page
    return compare_pixels(wanted, page_pixels(figure, grammar, wanted), page), wanted
