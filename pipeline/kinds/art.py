"""Flat art, in an SVG or in pixels: copies of a few shapes, or an ornament."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from lpipe.core.arrays import Bytes
from lpipe.core.doubts import Doubt
from lpipe.core.errors import naming
from lpipe.core.paint import Page
from lpipe.inference.art.infer import Design
from lpipe.lsystem.grammar import Grammar
from lpipe.lsystem.notation import numeral, significant
from lpipe.pipeline import previews
from lpipe.pipeline.kinds.art_readings import (
    LOOSE,
    Judge,
    Redrawing,
    best_redrawing,
    pixels_of,
    would_even_out,
)
from lpipe.pipeline.kinds.job import Job
from lpipe.pipeline.kinds.outcome import Outcome
from lpipe.pipeline.kinds.table import ART
from lpipe.pipeline.previews import Panel, preview_of
from lpipe.render.diagnostics import elements_png, moves_svg
from lpipe.render.fit import Comparison, compare_pixels, on_paper, overlay_png
from lpipe.render.pixels import page_pixels
from lpipe.render.turtle import Figure
from lpipe.vision.art.scene import Scene
from lpipe.vision.io.painting import Painting
from lpipe.vision.io.raster import Raster

EVENED_OUT = (
    "The picture was evened out: an outline moved by up to {}. A smaller --tolerance keeps more."
)
RETRACED = (
    "The picture is symmetric, but its paths are not. So it was traced anew from pixels "
    "{} wide, and what was hidden is left out."
)
CLIPS_APPLIED = "Paths were cut at their clips, since they repeat. What was hidden is left out."
NEARLY_SYMMETRIC = f"The picture is nearly symmetric. To even it out, give --tolerance {LOOSE}."
NO_RULE = Doubt(
    "no_rule",
    "No rule found: the picture shows no repetition, so each element is placed on its own. "
    "If it does repeat, try a looser --tolerance.",
)
NOT_SEARCHED = Doubt(
    "not_searched",
    "Text, embedded pixels, or shapes with a pattern, mask, filter or clip were carried along "
    "whole, and not searched within. To edit them too, convert them to plain paths.",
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
        if not moves:
            return
        yield Panel(
            "Transformation clusters",
            "The move from each element to its nearest copy. Repetition piles up, or forms a "
            "track. Each rule's elements have a colour, and those that no rule places are grey.",
            preview_of(moves_svg(moves.turns, moves.distances, moves.clusters)),
        )


def solve(job: Job) -> ArtOutcome:
    (path,) = job.frames.paths
    judge = Judge(job.picture(path), job)
    with naming(path):
        best = best_redrawing(judge)
        notes = tuple(_notes(best, judge))
    if isinstance(judge.picture, Painting):
        job.previews[path] = previews.of_pixels(on_paper(*judge.original))
    return ArtOutcome(
        grammar=best.design.grammar,
        figure=best.figure,
        fit=best.comparison.fit,
        rule_found=best.design.rule_found,
        explained_by=best.design.explained_by,
        words=(str(best.word),),
        doubts=tuple(_doubts(best)),
        notes=notes,
        overlay=overlay_png(best.comparison),
        scene=best.reading.scene,
        design=best.design,
    )


def _doubts(best: Redrawing) -> Iterator[Doubt]:
    if not best.design.rule_found:
        yield NO_RULE
    if best.has_unsearched_markup:
        yield NOT_SEARCHED


def _notes(best: Redrawing, judge: Judge) -> Iterator[str]:
    _, page = judge.original
    if best.reading.is_cut:
        yield CLIPS_APPLIED
    if best.reading.is_retraced:
        yield RETRACED.format(_length(best.reading.vectors.pixel, page))
    if would_even_out(best, judge):
        yield NEARLY_SYMMETRIC
    if best.change:
        yield EVENED_OUT.format(_length(best.change, page))


def _length(length: float, page: Page) -> str:
    return f"{numeral(significant(length, 2))} {page.unit}"


def compare_in_colour(
    figure: Figure, grammar: Grammar, picture: Raster | Painting
) -> tuple[Comparison, Bytes]:
    """The figure's comparison with the picture, and the picture's pixels."""
    wanted, page = pixels_of(picture)
    return compare_pixels(wanted, page_pixels(figure, grammar, wanted), page), wanted
