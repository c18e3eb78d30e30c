"""Flat art, in an SVG or in pixels: copies of a few shapes, or an ornament."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from lpipe.core.arrays import Bytes
from lpipe.core.doubts import Doubt
from lpipe.core.errors import Refusal, naming
from lpipe.core.paint import Page
from lpipe.inference.art.changes import largest_change
from lpipe.inference.art.infer import Design, infer_art
from lpipe.inference.art.ornaments.propose import cost_of, ornaments_in
from lpipe.lsystem.grammar import Grammar
from lpipe.lsystem.notation import numeral, significant
from lpipe.lsystem.rewrite import derive
from lpipe.lsystem.word import Word
from lpipe.pipeline import previews
from lpipe.pipeline.kinds.job import Job
from lpipe.pipeline.kinds.outcome import Outcome
from lpipe.pipeline.kinds.table import ART
from lpipe.pipeline.previews import Panel, preview_of
from lpipe.render.diagnostics import elements_png, moves_svg
from lpipe.render.fit import Comparison, compare_pixels, on_paper, overlay_png
from lpipe.render.pixels import page_pixels, rasterise
from lpipe.render.turtle import Figure, trace
from lpipe.vision.art.read import Vectors, read_scene, read_vectors
from lpipe.vision.art.scene import Scene
from lpipe.vision.art.vectorise import page_of, rgba_of
from lpipe.vision.io.painting import Painting
from lpipe.vision.io.raster import Raster
from lpipe.vision.io.svg.read import sanitised_svg

SIMPLE = 40  # the cost of an ornament that is not intricate, at most
ROUNDING = 1e-4  # of the page's longer side: how far writing short numbers may move an outline

EVENED_OUT = (
    "Copies were evened out: an outline moved by up to {} {}. A smaller --tolerance keeps more."
)
NEARLY_SYMMETRIC = (
    "The picture is nearly a rosette or a border. To even it out into one, give --tolerance 0.08."
)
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
        if not moves:
            return
        yield Panel(
            "Transformation clusters",
            "The move from each element to its nearest copy. Repetition piles up, or forms a "
            "track. Each rule's elements have a colour, and those that no rule places are grey.",
            preview_of(moves_svg(moves.turns, moves.distances, moves.clusters)),
        )


class _Redrawing(NamedTuple):
    design: Design
    word: Word
    figure: Figure
    comparison: Comparison


def solve(job: Job) -> ArtOutcome:
    (path,) = job.frames.paths
    picture, watch = job.picture(path), job.watch
    with naming(path):
        with watch.stage("segment", "finding shapes"):
            vectors = read_vectors(picture, watch)
            scene = read_scene(vectors, job.hints.tolerance, watch)
        with watch.stage("infer", "searching for rules"):
            copies = infer_art(scene, job.hints, watch)
            ornaments = _ornaments(vectors, copies, job)
        with watch.stage("compare", "redrawing"):
            wanted, page = _pixels_of(picture)
            redrawings = (_redrawn(one, wanted, page, job) for one in (*ornaments, copies))
            least = ART.poor_fit if job.hints.tolerance else ART.good_fit
            design, word, figure, comparison = next(
                one for one in redrawings if one.comparison.fit >= least or one.design is copies
            )
            notes = [*_evened_out(vectors, figure)]
    if ornaments and design is copies:
        notes.append(NEARLY_SYMMETRIC)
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
        notes=tuple(notes),
        overlay=overlay_png(comparison),
        scene=scene,
        design=design,
    )


def is_ornament(picture: Raster | Painting, job: Job) -> bool:
    """Whether what passed for a line drawing is a stroked border, or a simple solid ornament.

    A turtle's figures are often rosettes too, and may be so dense as to be solid, but are intricate.
    """
    try:
        found = ornaments_in(read_vectors(picture, job.watch), job.hints.tolerance, job.watch)
    except Refusal:
        return False
    if isinstance(picture, Raster):
        return any(one.cost <= SIMPLE for one in found)
    return any(one.is_frieze for one in found)


def _ornaments(vectors: Vectors, copies: Design, job: Job) -> list[Design]:
    """The designs that describe the picture more briefly than copies do. The paper has none."""
    found = (
        [] if job.hints.method == "paper" else ornaments_in(vectors, job.hints.tolerance, job.watch)
    )
    most = cost_of(copies.grammar) if found and copies.rule_found else math.inf
    return [Design(one.grammar, True, None) for one in found if one.cost <= most]


def _redrawn(design: Design, wanted: Bytes, page: Page, job: Job) -> _Redrawing:
    figure = trace(word := derive(design.grammar, job.rng), design.grammar)
    drawn = page_pixels(figure, design.grammar, wanted)
    return _Redrawing(design, word, figure, compare_pixels(wanted, drawn, page))


def _evened_out(vectors: Vectors, figure: Figure) -> Iterator[str]:
    """A warning, if an SVG's outlines have moved by more than rounding moves them."""
    page = vectors.painting.page
    change = 0 if vectors.pixel else largest_change(vectors.painting, figure)
    if change > ROUNDING * max(page.width, page.height):
        yield EVENED_OUT.format(numeral(significant(change, 2)), page.unit)


def _doubts(design: Design) -> Iterator[Doubt]:
    if not design.rule_found:
        yield NO_RULE
    if any(shape.markup for shape in design.grammar.shapes):
        yield NOT_SEARCHED


def compare_in_colour(
    figure: Figure, grammar: Grammar, picture: Raster | Painting
) -> tuple[Comparison, Bytes]:
    """The figure's comparison with the picture, and the picture's pixels."""
    wanted, page = _pixels_of(picture)
    return compare_pixels(wanted, page_pixels(figure, grammar, wanted), page), wanted


def _pixels_of(picture: Raster | Painting) -> tuple[Bytes, Page]:
    """An SVG is rasterised from its own markup, so a misreading of it lowers the fit too."""
    if isinstance(picture, Raster):
        return rgba_of(picture), page_of(picture)
    return rasterise(sanitised_svg(picture)), picture.page
